package dataterm

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/weighted"
)

// none is the data term of a problem without data: a sum over no rows.
type none struct{ *design.Matrix }

func newNone(workers int) none {
	return none{&design.Matrix{Workers: workers, Least: func() float64 { return 0 }}}
}

func (none) Cost() int                                    { return 0 }
func (none) ColumnCost(int) int                           { return kernel.Column{}.Cost() }
func (none) NullFit() smooth.Fit                          { return smooth.Fit{} }
func (none) Separated() bool                              { return false }
func (none) ResidualOfShift() float64                     { return 0 }
func (none) BalanceGradient([]float64, func(int) float64) {}
func (none) FenchelGap(float64) float64                   { return 0 }

func (none) Evaluate(_ smooth.Point, gradient []float64) smooth.Fit {
	clear(gradient)
	return smooth.Fit{}
}

func (n none) NewHessian(frame *smooth.Frame) smooth.Hessian {
	return othersHessian{weighted.New(frame, n.Matrix)}
}

// othersHessian is that of Q and a Func alone.
type othersHessian struct{ *weighted.Hessian }

func (h othersHessian) Recentre(smooth.HessianSource, float64) {
	h.Means = h.Frame.Means
	h.Frame.Load(func(int) kernel.Column { return kernel.Column{} })
	h.Frame.Measure(1, func(_, _ int) (mean, diagonal float64) { return 0, 0 })
}

func (h othersHessian) PlanGram(known int) gram.Plan { return h.Plan(known) }

func (h othersHessian) Explicit() smooth.Explicit { return h.Frame.ExplicitOthers() }
