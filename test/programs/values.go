// Prints each expression with its value, as `%#v` gives it.
package main

import (
	"errors"
	"fmt"
	"time"
)

type Point struct{ X, Y int }
type Celsius float64
type Names []string
type Node struct {
	ID   int
	Next *Node
}
type Circle struct {
	Point
	Radius float32
}
type Shape interface{ Area() float32 }
type Big struct{ Words [40]int }
type Pair[K comparable, V any] struct {
	Key   K
	Value V
}

func (c Circle) Area() float32 { return 3 * c.Radius * c.Radius }

const Limit = 12

var Total = int64(-1 << 63)
var registry = map[string][]int{"primes": {2, 3, 5}}
var kept *int

//go:noinline
func pause(...any) {}

func show(expression string, value any) { fmt.Printf("%s => %#v\n", expression, value) }

func first[T any](items []T) T {
	item := items[0]
	show("item", item)
	pause() // @generic
	return item
}

func counter(step int) func() int {
	count := 10
	return func() int {
		count += step
		pause() // @closure
		return count
	}
}

func main() {
	text, nothing, small, ratio, yes, wave := "héllo \"go\"\n", "", int8(-128), 0.25, true, complex(1, -2)
	point, degrees, array, names := Point{1, -2}, Celsius(36.6), [3]int16{7, 8, 9}, Names{"a", "b"}
	numbers := append(make([]int, 0, 10), 3, 1, 4, 1, 5)
	var noNumbers []int
	var noMap map[int]bool
	var noError error
	var noPointer *Point
	var noChannel chan int
	var noFunction func()
	points, pointer, circle := []Point{{1, 2}, {3, 4}}, &point, Circle{Point{5, 6}, 2}
	ages, noAges := map[string]int{"ann": 31}, map[string]int{}
	squares := map[int]int{}
	for n := 0; n < 3000; n++ {
		squares[n] = n * n
	}
	for n := 0; n < 3000; n += 3 {
		delete(squares, n)
	}
	// One more than a full table, so that the older kind of map is caught halfway through growing.
	growing := map[int]int{}
	for n := 0; n < 105; n++ {
		growing[n] = -n
	}
	bigs := map[Big]Big{{[40]int{1}}: {[40]int{2}}}
	byPoint := map[Point]string{{1, 2}: "here"}
	var shape Shape = circle
	var boxed, boxedText, boxedPointer, boxedMap any = 42, "inside", pointer, ages
	failure := errors.New("it failed")
	pair := Pair[string, int]{"k", 1}
	channel := make(chan int, 4)
	for n := 1; n <= 6; n++ {
		channel <- n
		if n <= 3 {
			<-channel
		}
	}
	closed := make(chan string)
	close(closed)
	ring := &Node{ID: 1}
	ring.Next = ring
	moment := time.Date(2024, 2, 29, 13, 14, 15, 500, time.UTC)
	escaped := 77
	kept = &escaped
	next := counter(2)

	show("text", text); show("nothing", nothing); show("small", small); show("ratio", ratio); show("yes", yes)
	show("wave", wave); show("point", point); show("degrees", degrees); show("array", array); show("names", names)
	show("numbers", numbers); show("noNumbers", noNumbers); show("noMap", noMap); show("pointer", pointer)
	show("circle", circle); show("ages", ages); show("noAges", noAges); show("pair", pair); show("escaped", escaped)
	show("Total", Total); show("main.registry", registry); show("Limit", Limit)
	show("len(numbers)", len(numbers)); show("cap(numbers)", cap(numbers)); show("len(text)", len(text))
	show("len(squares)", len(squares)); show("len(channel)", len(channel)); show("cap(channel)", cap(channel))
	show("len(array)", len(array)); show("len(noMap)", len(noMap)); show("numbers[1:3]", numbers[1:3])
	show("numbers[:2]", numbers[:2]); show("array[1:]", array[1:]); show("text[3:6]", text[3:6])
	show(`ages["ann"]`, ages["ann"]); show("squares[2999]", squares[2999]); show("growing[104]", growing[104])
	show("pointer.Y", pointer.Y); show("*pointer", *pointer); show("circle.X", circle.X); show("points[1].Y", points[1].Y)
	show("shape.(Circle).Radius", shape.(Circle).Radius); show("boxed.(int) + 1", boxed.(int)+1)
	show("boxedPointer.(*Point).X", boxedPointer.(*Point).X); show("boxedText.(string)", boxedText.(string))
	show(`boxedMap.(map[string]int)["ann"]`, boxedMap.(map[string]int)["ann"])
	show("noError == nil", noError == nil); show("failure != nil", failure != nil); show("noMap == nil", noMap == nil)
	show("numbers == nil", numbers == nil); show(`names[0] < "b"`, names[0] < "b"); show("small - 1", small-1)
	show("float64(point.X) / 4", float64(point.X)/4); show("^point.X &^ 4", ^point.X&^4); show("1 + 2<<3", 1+2<<3)
	show("int(text[0])", int(text[0])); show("ratio * 2", ratio*2); show("ring.Next.Next.ID", ring.Next.Next.ID)
	show("point == points[0]", point == points[0])

	shadowed := 1
	{
		pause(shadowed) // @values
		shadowed := "inner"
		pause(shadowed) // @shadow
	}
	next()
	first(points)
	pause(noPointer, noChannel, noFunction, bigs, byPoint, closed, moment, shadowed)
}
