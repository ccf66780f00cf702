// Linked structures made of the language's own types.
package main

import "fmt"

type Person struct {
	name     string
	parent   *Person
	children []*Person
}

func main() {
	root := &Person{name: "root"}
	for _, name := range []string{"left", "right"} {
		root.children = append(root.children, &Person{name: name, parent: root})
	}
	by_name := map[string]*Person{"left": root.children[0]}
	var anything interface{} = root.children[1]
	matrix := [][]float64{{1, 2, 3}, {4, 5, 6}}
	numbers := []int{3, 1, 2}
	fmt.Println(len(by_name), anything != nil, matrix, numbers) // @built
	fmt.Println("done")
}
