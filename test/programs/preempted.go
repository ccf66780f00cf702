// More busy goroutines than threads, which a collector that never rests keeps preempting wherever they are.
package main

import (
	"fmt"
	"runtime"
	"sync/atomic"
)

//go:noinline
func triple(n int) int { return 3 * n }

//go:noinline
func work(n int) int {
	return triple(n) + 1
}

func main() {
	runtime.GOMAXPROCS(2)
	var left, wrong int32 = 8, 0
	for each := 0; each < 8; each++ {
		go func() {
			for n := 0; n < 5_000_000; n++ {
				if work(n) != 3*n+1 {
					atomic.AddInt32(&wrong, 1)
				}
			}
			atomic.AddInt32(&left, -1)
		}()
	}
	for atomic.LoadInt32(&left) > 0 {
		runtime.GC()
	}
	fmt.Println(wrong)
}
