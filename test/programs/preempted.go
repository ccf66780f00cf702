// More busy goroutines than threads, which a collector that never rests keeps preempting wherever they are.
package main

import (
	"fmt"
	"os"
	"runtime"
	"sync/atomic"
)

//go:noinline
func triple(n int) int { return 3 * n }

//go:noinline
func work(n int) int {
	return triple(n) + 1
}

// The collection ends only if a loop with no calls can be preempted.
func collectBesideLoop(report string) {
	var turns int32
	go func() {
		for {
			atomic.StoreInt32(&turns, 1)
		}
	}()
	for atomic.LoadInt32(&turns) == 0 {
	}
	runtime.GC()
	os.WriteFile(report, nil, 0o600)
}

func main() {
	runtime.GOMAXPROCS(2)
	if len(os.Args) > 1 {
		collectBesideLoop(os.Args[1])
		return
	}
	var left, wrong int32 = 8, 0
	for each := 0; each < 8; each++ {
		go func() {
			for n := 0; n < 5_000_000; n++ { // @turn
				if work(n) != 3*n+1 { // @work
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
