package suite

import "testing"

func expect(t *testing.T, got, want int) {
	t.Helper()
	if got != want {
		t.Errorf("got %d, want %d", got, want)
	}
}

func TestPasses(t *testing.T) { expect(t, 1, 1) }

func TestFails(t *testing.T) {
	total := 2 + 2
	expect(t, total, 5) // @helper
}

func TestNested(t *testing.T) {
	t.Run("inner", func(t *testing.T) {
		name := "inner"
		t.Fatal("gave up in", name) // @nested
	})
}

func TestPanics(t *testing.T) {
	var counts map[string]int
	counts["a"] = 1 // @panic
}
