package objective

// Func is the caller's own differentiable function of x. It need not be convex.
type Func interface {
	// Dim returns the length of x.
	Dim() int
	// Eval returns the value at x and writes the gradient there to gradient.
	// It is called only within the problem's bounds, and must not change x.
	Eval(x, gradient []float64) float64
}
