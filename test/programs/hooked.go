// Calls on goroutines whose stacks grow and which change threads, and a panic that is recovered from.
package main

import (
	"fmt"
	"os"
	"runtime"
	"sync"
)

//go:noinline
func divide(name string, a, b int) (int, int) {
	runtime.Gosched()
	return a/b + len(name), a % b
}

//go:noinline
func deep(n int) int {
	var room [64]int
	room[n%64] = n
	if n == 0 {
		runtime.Gosched()
		return 0
	}
	return deep(n-1) + room[n%64]
}

//go:noinline
func careful(b int) (result int) {
	defer func() {
		if recover() != nil {
			result = -1
		}
	}()
	result, _ = divide("", 6, b)
	return result
}

func main() {
	fmt.Println(divide("ab", 7, 2))
	fmt.Println(careful(0), careful(3))
	if len(os.Args) > 1 {
		deep(100)
	}
	var group sync.WaitGroup
	sums := make([]int, 4)
	for each := range sums {
		group.Add(1)
		go func(each int) {
			defer group.Done()
			sums[each] = deep(100)
		}(each)
	}
	group.Wait()
	fmt.Println(sums)
}
