// A goroutine that waits, is preempted and has its stack moved, to be stepped backwards.
package main

import "fmt"

func descend(depth int) int {
	var padding [64]int
	if depth == 0 {
		return 1
	}
	return descend(depth-1) + padding[depth%64]
}

func main() {
	results := make(chan int)             // @first
	go func() { results <- descend(3) }() // @spawn
	sum := <-results                      // @wait
	sum += descend(40)                    // @grow
	fmt.Println(sum)                      // @print
}
