package ipm

// Precision is that in which the Newton systems are solved. It sets how little
// regularisation they can do with.
type Precision int

// The precisions.
const (
	Double Precision = iota
	// Extended has about 32 digits, for columns or rows that are nearly dependent.
	// Its factor is dense, and each operation takes many times as long.
	Extended
)

// smallestWeight is the least proximal weight.
func (p Precision) smallestWeight() float64 { return [...]float64{Double: 1e-16, Extended: 1e-26}[p] }

// polishWeight is the least proximal weight on a face, which may be degenerate.
func (p Precision) polishWeight() float64 { return [...]float64{Double: 1e-12, Extended: 1e-22}[p] }

// anchorLength is the multiple of a start's size that x may drift to. Half the digits of a square survive it.
func (p Precision) anchorLength() float64 { return [...]float64{Double: 1e3, Extended: 1e10}[p] }
