// Goroutines pass a row of sites with ever different values.
package main

import (
	"fmt"
	"math"
	"runtime"
	"sync"
)

type Shelf struct {
	Tag    uint8
	Full   bool
	Name   string
	Counts []int32
	Three  [3]int16
	Next   *Shelf
}

var sinks [13]int

//go:noinline
func visit(id int, big int64, real float64, text string, shelf *Shelf) {
	runtime.Gosched()
	sinks[1] = 1 // @site
	sinks[2] = 2 // @site
	sinks[3] = 3 // @site
	sinks[4] = 4 // @site
	sinks[5] = 5 // @site
	sinks[6] = 6 // @site
	sinks[7] = 7 // @site
	sinks[8] = 8 // @site
	sinks[9] = 9 // @site
	sinks[10] = 10 // @site
	sinks[11] = 11 // @site
	sinks[12] = 12 // @site
	runtime.KeepAlive([]any{id, big, real, text, shelf})
}

func main() {
	texts := []string{"", "a", "ab", "b", "é"}
	var group sync.WaitGroup
	for first := 0; first < 300; first += 100 {
		group.Add(1)
		go func(first int) {
			defer group.Done()
			for id := first; id < first+30; id++ {
				shelf := &Shelf{[]uint8{0, 1, 2, 255}[id%4], id%2 == 0, texts[id%5], []int32{2, 0, -1}[:id%4], [3]int16{int16(id % 3), -1, 32767}, nil}
				if id%3 > 0 {
					shelf.Next = &Shelf{Tag: uint8(id % 4)}
				}
				big := []int64{0, 1, -1, 3, math.MaxInt64, math.MinInt64, 1 << 32}[id%7]
				visit(id, big, []float64{0, 1.5, -2.5, math.NaN(), 1e300}[id%5], texts[id/5%5], shelf)
			}
		}(first)
	}
	group.Wait()
	fmt.Println(sinks[12])
}
