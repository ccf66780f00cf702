package main

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"sort"
	"sync"
	"time"
)

type Point struct{ X, Y int }

func (p *Point) String() string {
	return fmt.Sprint(p.X, p.Y) // @string
}

func release(name string) {}

func worker(id int, jobs chan string, ready *sync.WaitGroup) {
	defer release("first")     // @defer-first
	defer func() { _ = id }() // @defer-second
	ready.Done()
	job := <-jobs  // @receive
	fmt.Print(job) // @received
}

func goroutines() {
	var ready sync.WaitGroup
	var lock sync.Mutex
	jobs := make(chan string)
	lock.Lock()
	for id := 100; id < 105; id++ {
		ready.Add(1)
		go worker(id, jobs, &ready) // @go
	}
	go func() { lock.Lock() }()
	go time.Sleep(time.Hour)
	ready.Wait()
	time.Sleep(100 * time.Millisecond)
	os.Stdout.Write(allStacks())
	close(jobs) // @goroutines
	time.Sleep(time.Second)
}

func allStacks() []byte {
	buffer := make([]byte, 1<<16)
	return buffer[:runtime.Stack(buffer, true)]
}

func deep(n int) int {
	var padding [200]int
	if n == 0 {
		return 0
	}
	return deep(n-1) + padding[n%200] + 1
}

// Many goroutines run this at once, and each changes threads and outgrows its stack on the way.
func wander(id int, done *sync.WaitGroup) {
	total := id                  // @wander
	runtime.Gosched()            // @wander-1
	total += deep(500)           // @wander-2
	time.Sleep(time.Millisecond) // @wander-3
	for i := 0; i < 3_000_000; i++ { total += i & 1 } // @wander-4
	runtime.GC() // @wander-5
	done.Done()  // @wander-6
}

func crowd() {
	var done sync.WaitGroup
	for id := 0; id < 8; id++ {
		done.Add(1)
		go wander(id, &done)
	}
	done.Wait()
}

func callbacks() {
	numbers := []int{3, 1}
	numbers = append(numbers, 2)           // @start
	sort.Ints(numbers)                     // @plain-sort
	sort.Slice(numbers, func(a, b int) bool { // @sort
		return numbers[a] > numbers[b] // @less
	})
	text := fmt.Sprint(&Point{1, 2}) // @sprint
	rescued()                        // @rescued
	release(text)                    // @end
}

func rescued() {
	defer func() { recover() }()
	var point *Point
	point.X = 1 // @rescued-fault
	release("never")
} // @rescued-end

//go:noinline
func several(a int8, text string, ratio float64, point Point, row [2]int) (int8, string, float64, Point, [2]int, error) {
	return a, text, ratio, point, row, errors.New("e") // @several
}

func fail(point *Point) int {
	return point.X // @fault
}

func main() {
	switch os.Args[len(os.Args)-1] {
	case "goroutines":
		goroutines()
	case "crowd":
		crowd()
	case "results":
		several(-3, "text", 0.5, Point{1, 2}, [2]int{8, 9})
	case "fault":
		fail(nil)
	case "panic":
		panic(fmt.Errorf("code %d", 7)) // @panic
	case "fatal":
		var lock sync.Mutex
		lock.Unlock() // @fatal
	default:
		callbacks()
	}
}
