package smooth

import (
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// DataTerm is the loss on the rows, L(Xx + b + offset). The methods after Evaluate speak
// of the point that it was last given.
//
// A data term may also implement [Screener], [GLM], [CovarianceTerm] and [PiecewiseLinearTerm].
type DataTerm interface {
	// Design returns the rows that this process holds.
	Design() *design.Matrix
	// Cost returns the work of Evaluate, and ColumnCost that of a product with the column of coefficient j.
	Cost() int
	ColumnCost(j int) int
	// NullFit returns the fit of the best model with x = 0, and leaves the term at no point.
	NullFit() Fit
	// Evaluate returns the fit at a point, and sets the term's gradient in x.
	Evaluate(point Point, gradient []float64) Fit
	// Separated reports whether scaling the point up would take the loss to its infimum.
	Separated() bool
	// These serve the methods of [Scales] and [Dual] with the same names.
	ResidualOfShift() float64
	BalanceGradient(gradient []float64, threshold func(j int) float64)
	FenchelGap(shrink float64) float64
	// NewHessian returns the Hessian for an expansion's frame.
	NewHessian(*Frame) Hessian
}

// Fit is a data term's sums over the rows at a point. Its fields mean what those of [State] do.
type Fit struct {
	Value, InterceptGradient, Residual, Noise float64
	// ScoreError bounds the weighted norm of the scores' rounding errors.
	ScoreError float64
}

// Screener is a data term that can leave columns out of its gradient: see [Part.Screen].
type Screener interface {
	StartScreen(term *separable.Term)
	// Refresh brings entry j of the last gradient up to date, and RefreshAll every entry.
	Refresh(j int, gradient []float64)
	RefreshAll(gradient []float64)
}

// GLM is a data term that is a sum over rows with one score each, all of them in this process.
type GLM interface {
	ByRows() ByRows
	// RowSpace returns the data under its own weights.
	RowSpace() RowSpace
	// RowCurvature returns the loss's weighted second derivative in each row, at the last point.
	RowCurvature() []float64
	// RayThrough returns a ray that lasts until the term is next used.
	RayThrough(point Point) Ray
	// PrepareBatch multiplies dense data by several points at once, which costs far less
	// than one at a time. Evaluate uses the results if it is given those very points,
	// in order. PrepareBatch leaves the term at no point.
	PrepareBatch(points []Point)
	// Imbalance serves [Dual.Imbalance].
	Imbalance() (size float64, ok bool)
}

// ByRows is the data for a method that visits a row at a time.
type ByRows = design.ByRows

// RowSpace is the Hessian as XᵀDX, for a method that works with a matrix of the rows' products.
type RowSpace = design.RowSpace

// Block is a Gram matrix.
type Block = gram.Block

// GramPlan is a way to add rows and columns to one.
type GramPlan = gram.Plan

// Triangle is half of a symmetric matrix.
type Triangle = gram.Triangle

// NewTriangle returns one of zeros.
func NewTriangle(order int) Triangle { return gram.NewTriangle(order) }

// Ray is the data term on the multiples of a point.
type Ray struct {
	// At returns the value at a multiple, with its derivatives in that factor. It takes a pass
	// over the rows' scores, and none over the data.
	At func(factor float64) (value, slope, curvature float64)
	// Work is the cost of finding the scores.
	Work int
}

// PiecewiseLinearTerm is a data term whose loss may have two linear pieces. Its methods serve those of [Dual].
type PiecewiseLinearTerm interface {
	SlopeMismatch() float64
	// WriteSlopes is given the rows' multipliers alone.
	WriteSlopes(multipliers, slopes []float64)
}
