package certify

import (
	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/terms"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/dataterm"
)

// Problem converts from solvers.Problem.
type Problem = terms.Problem

// Parts is a validated problem.
type Parts struct {
	// Smooth is evaluated by Certifier, at each point that it measures.
	Smooth    *smooth.Part
	System    *constraints.System // nil without constraints
	Certifier *Certifier
}

// Compile validates a problem of dim columns.
func Compile(p Problem, dim, workers int) (parts Parts, err error) {
	if p.Data != nil && p.Data.Ranks() != nil && (p.Quadratic != nil || p.Func != nil) {
		return parts, notice.Unsupported.Errorf("a fit across ranks takes no quadratic or linear term, and no custom function")
	}
	if err := mem.Check("the certificate", bytesNeeded(p, dim, workers)); err != nil {
		return parts, err
	}
	term, err := p.Term(dim)
	if err != nil {
		return parts, err
	}
	if !p.Constraints.Empty() {
		parts.System, err = p.Constraints.Compile(dim)
		if err != nil {
			return parts, err
		}
	}
	parts.Smooth = dataterm.NewPart(smooth.Terms{Data: p.Data, Quadratic: p.Quadratic, Func: p.Func}, dim, workers)
	parts.Certifier = New(parts.Smooth, term, parts.System)
	return parts, nil
}

// bytesNeeded returns the memory of the vectors that measuring a point takes.
func bytesNeeded(p Problem, dim, workers int) int64 {
	const ofColumn, ofDataRow, ofConstraintRow = 3, 4, 4
	vectors := ofColumn
	for _, extra := range []bool{p.Quadratic != nil, p.Func != nil, !p.Constraints.Empty()} {
		if extra {
			vectors++
		}
	}
	numbers := int64(vectors) * int64(dim)
	numbers += ofConstraintRow * int64(len(p.Constraints.B)+len(p.Constraints.Beq))
	if p.Data != nil {
		numbers += int64(ofDataRow+workers) * int64(len(p.Data.Labels())) * int64(p.Data.Outputs())
	}
	return 8 * numbers
}
