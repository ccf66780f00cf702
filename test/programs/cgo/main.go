// Go calls C, which calls Go, twice over.
package main

// int in_c(int depth);
import "C"

//export inGo
func inGo(depth C.int) C.int {
	if depth == 0 {
		return 1 // @innermost
	}
	return C.in_c(depth-1) + 1
}

func main() {
	println(C.in_c(1)) // @main
}
