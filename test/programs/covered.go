// Go's line table has rows between a lock prefix and its instruction, where a trap would be an illegal instruction.
package main

import (
	"fmt"
	"sync"
	"sync/atomic"
)

func half(n int64) int64 {
	if n < 0 {
		fmt.Println("negative") // @never
	}
	return n / 2 // @ran
}

func main() {
	var total atomic.Int64
	var group sync.WaitGroup
	for worker := int64(0); worker < 8; worker++ {
		group.Add(1)
		go func(n int64) {
			defer group.Done()
			for i := int64(0); i < 10000; i++ {
				total.Add(half(n + i))
			}
			total.CompareAndSwap(-1, 0)
		}(worker)
	}
	group.Wait()
	fmt.Println(total.Load())
}
