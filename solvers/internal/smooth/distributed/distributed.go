// Package distributed is the data term of rows that several ranks hold: the sum of each rank's [Share].
//
// Every rank runs the whole solve. All that the term and its Hessian give out, costs included,
// is of all the rows and the same on every rank, so that all take the same branches. The term
// has none of the optional interfaces of a [smooth.DataTerm], so a shortcut that reads the
// rows for itself is off across ranks.
package distributed

import (
	"errors"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
)

var errDrifted = errors.New("the ranks have come to different points; give all the same options, " +
	"and run one build on one kind of processor")

// Divisible is a data term that is a sum over its rows.
type Divisible interface {
	smooth.DataTerm
	Share() Share
}

// Share is a data term on this rank's rows.
type Share interface {
	// These are those of a [smooth.DataTerm], for this rank's rows alone.
	Separated() bool
	ResidualOfShift() float64
	BalanceGradient(gradient []float64, threshold func(j int) float64)

	// Predict moves to a point, and returns this rank's sums.
	Predict(point smooth.Point) Sums
	// Slopes returns each output's slopes there, and Multiply sets out to their products with the columns.
	Slopes() [][]float64
	Multiply(out []float64)
	// Adopt takes the sums over all the ranks, and each output's sum of slopes, which is 0
	// without intercepts. It returns the fit's InterceptGradient.
	Adopt(all Sums, slopeSums []float64) float64

	// The rest are of all the ranks' rows. BalanceSize bounds the change in the slopes that leads to the dual point.
	BalanceSize() float64
	FenchelGap(shrink float64) float64
	NewSummedHessian(*smooth.Frame, *Reducer) smooth.Hessian
}

// Sums are the totals over some rows at a point.
type Sums struct {
	smooth.Fit
	// These are the sum of the rows' curvatures and their squared norm, if the share needs them.
	Curvature, CurvatureSquares float64
}

type term struct {
	*design.Matrix
	share        Share
	cost         int   // of an evaluation
	columnCosts  []int // of a product with each column
	allSeparated bool  // at the last point
}

// New returns the sum of a data term over the group. The totals in its design matrix become those of all the ranks.
func New(own Divisible, group *ranks.Group) smooth.DataTerm {
	d := &term{Matrix: own.Design(), share: own.Share()}
	d.Ranks = group
	d.sumSizes(own.Cost())
	return d
}

func (d *term) sumSizes(evaluation int) {
	width := d.Width()
	offsetSquares := 0.0
	if d.TotalWeight > 0 {
		offsetSquares = d.OffsetSquares * d.TotalWeight
	}
	totals := []float64{d.TotalWeight, offsetSquares, d.Least(), float64(d.Count()), float64(evaluation)}
	message := d.Ranks.Buffer(width + len(totals))
	for j := range width {
		message[j] = float64(d.Columns.Vector(j).Cost())
	}
	copy(message[width:], totals)
	d.Ranks.Sum(message)
	copy(totals, message[width:])

	d.TotalWeight = totals[0]
	d.OffsetSquares = totals[1] / totals[0]
	d.Least = func() float64 { return totals[2] }
	d.TotalRows = int(totals[3])
	d.cost = int(totals[4])
	mem.Require("the costs of the columns", 8*int64(width))
	d.columnCosts = make([]int, width)
	for j := range d.columnCosts {
		d.columnCosts[j] = int(message[j])
	}
}

func (d *term) Cost() int { return d.cost }

func (d *term) ColumnCost(j int) int { return d.columnCosts[j%len(d.columnCosts)] }

func (d *term) NullFit() smooth.Fit {
	data := d.Data
	null := smooth.Point{Intercept: data.NullIntercept(), Intercepts: data.NullIntercepts()}
	if data.Outputs() > 1 {
		null.X = make([]float64, d.Width()*data.Outputs())
	}
	own := d.share.Predict(null)
	squares := own.Residual * own.Residual
	d.Ranks.SumEach(&own.Value, &squares)
	return smooth.Fit{Value: own.Value, Residual: math.Sqrt(squares)}
}

// Evaluate takes one sum: of the gradient, each output's slopes, and a few totals.
func (d *term) Evaluate(point smooth.Point, gradient []float64) smooth.Fit {
	data := d.Data
	sums := d.share.Predict(point)
	slopeSquares, noiseSquares := sums.Residual*sums.Residual, sums.Noise*sums.Noise
	unseparated := ranks.Flag(!d.Loss.Separates || !d.share.Separated())
	mark := ranks.Fingerprint(point.X...) // shows whether all the ranks are at the same point
	marks := mark
	totals := []*float64{&sums.Value, &slopeSquares, &noiseSquares, &sums.Curvature, &sums.CurvatureSquares, &unseparated, &marks}

	length := len(gradient)
	if d.isNull(point) {
		length = 0
	}
	message := d.Ranks.Buffer(length + data.Outputs() + len(totals))
	products, slopeSums, rest := message[:length], message[length:][:data.Outputs()], message[length+data.Outputs():]
	if length > 0 {
		d.share.Multiply(products)
	}
	for c, slope := range d.share.Slopes() {
		slopeSums[c], _ = kernel.Moments(slope, 0)
	}
	for i, total := range totals {
		rest[i] = *total
	}
	d.Ranks.Sum(message)
	for i, total := range totals {
		*total = rest[i]
	}
	if marks != mark*float64(d.Ranks.Size()) {
		parallel.Fail(errDrifted)
	}

	sums.Residual = math.Sqrt(slopeSquares)
	sums.Noise = math.Sqrt(noiseSquares)
	d.allSeparated = unseparated == 0
	if !data.HasIntercept() {
		clear(slopeSums)
	}
	sums.InterceptGradient = d.share.Adopt(sums, slopeSums)
	if length == 0 {
		copy(gradient, data.NullGradient())
	} else {
		d.CentreProducts(gradient, products, slopeSums)
	}
	return sums.Fit
}

// isNull reports whether the data knows the gradient at the point.
func (d *term) isNull(point smooth.Point) bool {
	data := d.Data
	moved := slices.ContainsFunc(point.X, func(x float64) bool { return x != 0 })
	return !moved && data.Outputs() == 1 && point.Intercept == data.NullIntercept()
}

func (d *term) Separated() bool { return d.allSeparated }

func (d *term) ResidualOfShift() float64 {
	own := d.share.ResidualOfShift()
	return math.Sqrt(d.Ranks.Total(own * own))
}

// BalanceGradient sends only the entries that could exceed their threshold.
func (d *term) BalanceGradient(gradient []float64, threshold func(j int) float64) {
	size := d.share.BalanceSize()
	if size == 0 {
		return
	}
	due := func(j int) bool {
		_, norm := d.Data.Column(j)
		return norm > 0 && math.Abs(gradient[j])+norm*size > threshold(j)
	}
	changes := make([]float64, len(gradient))
	d.share.BalanceGradient(changes, func(j int) float64 {
		if due(j) {
			return -1
		}
		return math.Inf(1)
	})
	var columns []int
	for j, change := range changes {
		if due(j) {
			changes[len(columns)] = change
			columns = append(columns, j)
		}
	}
	d.Ranks.Sum(changes[:len(columns)])
	for i, j := range columns {
		gradient[j] += changes[i]
	}
}

func (d *term) FenchelGap(shrink float64) float64 { return d.share.FenchelGap(shrink) }

func (d *term) NewHessian(frame *smooth.Frame) smooth.Hessian {
	return d.share.NewSummedHessian(frame, &Reducer{frame: frame, rows: d})
}
