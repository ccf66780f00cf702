package main

import (
	"sync"
	"time"
)

func ready() {}

func wait(started *sync.WaitGroup, never chan int) {
	started.Done()
	<-never
}

func main() {
	var started sync.WaitGroup
	never := make(chan int)
	for n := 0; n < 10_000; n++ {
		started.Add(1)
		go wait(&started, never)
	}
	started.Wait()
	time.Sleep(100 * time.Millisecond)
	ready()
}
