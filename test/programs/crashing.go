// Has goroutines that wait in different ways, and then kills itself by a signal that leaves a core.
package main

import (
	"runtime"
	"strings"
	"syscall"
	"unsafe"
)

func receive(id int, inbox chan int) {
	id += <-inbox
}

func parked() int {
	text := make([]byte, 1<<16)
	return strings.Count(string(text[:runtime.Stack(text, true)]), "[chan receive")
}

func die(names map[string]int, numbers []int) {
	// Go's own handler would end the program on another stack.
	var usual [4]uintptr
	syscall.RawSyscall6(syscall.SYS_RT_SIGACTION, uintptr(syscall.SIGABRT), uintptr(unsafe.Pointer(&usual)), 0, 8, 0, 0)
	syscall.RawSyscall(syscall.SYS_TGKILL, uintptr(syscall.Getpid()), uintptr(syscall.Gettid()), uintptr(syscall.SIGABRT))
}

func main() {
	inbox := make(chan int)
	for id := 1; id <= 3; id++ {
		go receive(id, inbox)
	}
	for parked() < 3 {
		runtime.Gosched()
	}
	die(map[string]int{"one": 1}, []int{4, 5, 6})
}
