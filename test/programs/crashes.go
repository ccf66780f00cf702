// Dies in the way that its argument names.
package main

import (
	"fmt"
	"os"
	"runtime/debug"
	"sync"
)

type account struct{ id, balance int }

var missing *account

//go:noinline
func descend(depth int) int { return descend(depth+1) + 1 } // @overflow

func main() {
	debug.SetTraceback("crash")
	debug.SetMaxStack(1 << 16)
	switch os.Args[1] {
	case "error":
		panic(fmt.Errorf("no row %d", 7)) // @error
	case "nil":
		missing.balance = 1 // @nil
	case "unlock":
		new(sync.Mutex).Unlock() // @unlock
	case "overflow":
		descend(0)
	}
}
