// A local that is written just after each move of its stack, while other goroutines' stacks keep moving too.
package main

import "runtime"

// Each call needs one larger stack, which the next collection halves again.
func grow() int {
	var padding [2000]int
	return padding[len(padding)-1] + 1
}

func count(done chan int) {
	total := 0
	for round := 0; round < 200; round++ { // @rounds
		total += grow()
		runtime.GC()
	}
	done <- total
}

func main() {
	runtime.GOMAXPROCS(4)
	done := make(chan int)
	for each := 0; each < 3; each++ {
		go func() {
			for finished := make(chan int); ; <-finished {
				go func() { finished <- grow() }()
			}
		}()
	}
	go count(done)
	<-done
}
