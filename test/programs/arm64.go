// It imports nothing, so that only the runtime has to be compiled for another CPU.
package main

type Point struct{ X, Y int }

//go:noinline
func several(ratio float64, row [2]int) (float64, Point, [2]int) {
	return 2 * ratio, Point{row[1], row[0]}, row
}

//go:noinline
func fail(point *Point) int {
	return point.X // @fault
}

func main() {
	several(0.25, [2]int{8, 9})
	fail(nil) // @fail
}
