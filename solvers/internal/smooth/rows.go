package smooth

import (
	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
)

// leastWeight is the weight below which a row counts as having none: its inverse would overflow.
const leastWeight = 1e-300

// dataTerm is the loss on the rows. Its kinds are plainRows, classRows, riskRows and dividedRows.
// The methods after evaluate speak of the point that it was last given.
type dataTerm interface {
	// cost returns the work of evaluate.
	cost() int
	// nullFit returns the sums for the best model with x = 0, and leaves the term at no point.
	nullFit() fit
	// evaluate sets the rows' fit, and the state's gradients to those of this term.
	evaluate(point Point, state *State, workers int)
	// separated reports whether scaling the point up would take the loss to its infimum.
	separated() bool
	// The rest serve the methods of Part with these names.
	residualOfShift() float64
	balanceGradient(gradient []float64, deadZone func(j int) float64)
	fenchelGap(shrink float64) float64
}

// heldRows is the rows in this process: what every kind of data term has.
type heldRows struct {
	data           *objective.Data
	loss           trait.Loss
	columns        *storage.Matrix
	dense          bool // no column has indices
	totalWeight    float64
	inverseWeights []float64 // 0 for rows without weight
	offsetSquares  float64   // the offset's mean square
	constant       []int     // the columns that only repeat the intercept
	leastValue     func() float64
	ranks          *ranks.Group // nil if there are no other rows

	// centred holds the copies that jointColumn has made.
	centred map[int]kernel.Column
	pulled  []int // scratch for addPull

	fit    fit
	screen screen // for one score in each row
}

// fit is the sums over the rows at a point.
type fit struct {
	value, residual, noise float64
	// blur is the weighted norm of the predictions' rounding errors.
	blur float64
}

func newHeldRows(data *objective.Data, loss trait.Loss) *heldRows {
	rows, cols := data.Matrix().Dims()
	r := &heldRows{
		data:           data,
		loss:           loss,
		columns:        columnsOf(data.Matrix()),
		inverseWeights: make([]float64, rows),
	}
	r.dense = r.columns.Dense()
	r.totalWeight = floats.Sum(data.Weights())
	invertWeights(r.inverseWeights, data.Weights())
	if offset := data.Offset(); offset != nil {
		_, squares := kernel.WeightedMoments(offset, data.Weights(), 0)
		r.offsetSquares = squares / r.totalWeight
	}
	for j := range cols {
		if mean, norm := data.Column(j); norm == 0 && mean != 0 {
			r.constant = append(r.constant, j)
		}
	}
	return r
}

// invertWeights divides once for each run of equal weights.
func invertWeights(inverses, weights []float64) {
	var last, inverse float64
	for i, w := range weights {
		if w != last {
			last = w
			inverse = kernel.OrZero(w > leastWeight, 1/w)
		}
		inverses[i] = inverse
	}
}

func (r *heldRows) count() int { return len(r.inverseWeights) }

func (r *heldRows) offset(i int) float64 {
	if r.data.Offset() == nil {
		return 0
	}
	return r.data.Offset()[i]
}

// meanSquare returns that of the column of coefficient j.
func (r *heldRows) meanSquare(j int) float64 {
	mean, norm := r.data.Column(j)
	return mean*mean + norm*norm/r.totalWeight
}

// squares returns the squared norm of weighted derivatives, one for each row.
func (r *heldRows) squares(derivatives []float64) float64 {
	_, squares := kernel.WeightedMoments(derivatives, r.inverseWeights, 0)
	return squares
}

// multiplyCentred sets out to the product of the centred columns with slopes
// that add up to total.
func (r *heldRows) multiplyCentred(slope []float64, total float64, scratch, out []float64, workers int) {
	if total != 0 {
		copy(scratch, slope)
		kernel.Axpy(-total/r.totalWeight, r.data.Weights(), scratch)
		slope = scratch
	}
	parallel.Ranges(parallel.Worth(workers, r.columns.Cost()), len(out), func(from, to int) {
		r.columns.DotRange(from, slope, out[from:to])
	})
	r.clearConstant(out)
}

func (r *heldRows) clearConstant(gradient []float64) {
	for _, j := range r.constant {
		gradient[j] = 0 // anything else would be rounding
	}
}
