// Calls a small function as often as its argument says. It is no leaf, so it checks its stack.
package main

import (
	"fmt"
	"os"
	"strconv"
)

var total int

func triple(i int) int { return i * 3 }

func work(i int) {
	total += triple(i)
}

func main() {
	hits, _ := strconv.Atoi(os.Args[1])
	for i := 0; i < hits; i++ {
		work(i)
	}
	fmt.Println("done", hits)
}
