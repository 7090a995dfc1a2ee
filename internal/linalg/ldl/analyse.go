package ldl

import (
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/amd"
	"github.com/sparsefit/sparsefit/internal/mem"
)

var (
	// ErrStopped reports that the caller's stop function asked for an end.
	ErrStopped = amd.ErrStopped
	// ErrTooCostly reports a factor that would pass the caller's Limits.
	ErrTooCostly = amd.ErrTooCostly
)

// Pattern is the upper triangle of a symmetric matrix, by columns: column j has
// the rows Index[Start[j]:Start[j+1]], each at most j. They may come in any order
// and may repeat, in which case their values add up. The diagonal may be missing.
type Pattern struct {
	Start []int
	Index []int32
}

func (p Pattern) order() int           { return len(p.Start) - 1 }
func (p Pattern) column(j int) []int32 { return p.Index[p.Start[j]:p.Start[j+1]] }

// Limits let Analyse give up early. The zero value sets none.
type Limits struct {
	Flops float64     // the most that Analysis.Flops may be
	Bytes float64     // the most that Analysis.Bytes may be
	Stop  func() bool // asked now and then whether to give up
}

// Analysis is the order and shape of a factor. It never changes, so any number of
// factors may share it.
type Analysis struct {
	// Entries counts the nonzeros of L with its diagonal. A solve costs four
	// operations for each.
	Entries int
	// Flops is the sum of the squared lengths of L's columns: the additions and
	// multiplications of one factorisation.
	Flops float64
	// Bytes is what NewFactor allocates, apart from a little scratch for each worker.
	Bytes float64

	pattern Pattern
	order   []int32 // the matrix's column at each place of the factor
	place   []int32 // the inverse of order
	signs   []int8  // by place
	panels  []panel // and one more, where the last ends
}

// Analyse orders a matrix and predicts the cost of its factor, in time and memory
// nearly linear in the pattern. signs holds +1 or −1 for each pivot. The pattern
// is kept, and must not change.
func Analyse(pattern Pattern, signs []int8, limits Limits) (*Analysis, error) {
	if err := validate(pattern, signs); err != nil {
		return nil, err
	}
	n := pattern.order()
	if err := checkMemory("ordering the sparse system", amd.Bytes(n, pattern.Start[n])); err != nil {
		return nil, err
	}
	order, err := amd.MinimumDegree(pattern.Start, pattern.Index, amd.Limits{
		Flops:   limits.Flops,
		Entries: limits.Bytes / floatBytes,
		Stop:    limits.Stop,
	})
	if err != nil {
		return nil, err
	}
	tree, err := newTree(pattern, order, limits.Stop)
	if err != nil {
		return nil, err
	}

	a := &Analysis{
		pattern: pattern,
		order:   tree.order,
		place:   inverse(tree.order),
		signs:   make([]int8, n),
		panels:  formPanels(tree),
	}
	for k, j := range a.order {
		a.signs[k] = signs[j]
	}
	for _, count := range tree.count {
		a.Entries += int(count)
		a.Flops += float64(count) * float64(count)
	}
	a.Bytes = a.factorBytes()
	if limits.Flops > 0 && a.Flops > limits.Flops || limits.Bytes > 0 && a.Bytes > limits.Bytes {
		return nil, ErrTooCostly
	}
	return a, nil
}

func validate(p Pattern, signs []int8) error {
	n := len(signs)
	if n >= math.MaxInt32 {
		return fmt.Errorf("ldl: %d columns are more than 32-bit indices can hold", n)
	}
	if p.order() != n || p.Start[0] != 0 {
		return fmt.Errorf("ldl: %d signs need %d column starts, the first of them 0", n, n+1)
	}
	for j, sign := range signs {
		if sign != 1 && sign != -1 {
			return fmt.Errorf("ldl: the sign of pivot %d is %d, not +1 or -1", j, sign)
		}
		if p.Start[j] > p.Start[j+1] || p.Start[j+1] > len(p.Index) {
			return fmt.Errorf("ldl: column %d spans entries %d to %d of %d", j, p.Start[j], p.Start[j+1], len(p.Index))
		}
		for _, i := range p.column(j) {
			if i < 0 || int(i) > j {
				return fmt.Errorf("ldl: row %d of column %d is outside the upper triangle", i, j)
			}
		}
	}
	return nil
}

func checkMemory(what string, bytes float64) error {
	const beyondAnyLimit = 1 << 62
	return mem.Check(what, int64(min(bytes, beyondAnyLimit)))
}

func inverse(order []int32) []int32 {
	place := make([]int32, len(order))
	for k, j := range order {
		place[j] = int32(k)
	}
	return place
}
