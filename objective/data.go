package objective

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/derivcheck"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/survival"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// largest is the size beyond which a number's square, or that of its inverse,
// is no longer safe in a sum.
const largest = 1e140

// wordSize is the bytes of a float64 or an index.
const wordSize = 8

// The vectors of each length that building a Data term takes.
const (
	rowVectors    = 6 // labels, weights, and the null model's
	columnVectors = 3
)

// Data is the term Σ w_i·ℓ(a_i·x + x0 + o_i, y_i), where a_i is row i of a matrix
// and o an offset. [Multinomial] and [Cox] say how their terms differ.
type Data struct {
	matrix          *sparsemat.CSC
	labels, weights []float64
	loss            Loss
	traits          trait.Loss
	intercept       bool
	means, norms    []float64
	nullIntercept   float64
	nullGradient    []float64
	offset          []float64 // nil for none

	outputs        int
	nullIntercepts []float64          // of the multinomial loss
	riskSets       *survival.RiskSets // of the Cox loss
	ranks          *ranks.Group       // nil for rows that are all here
}

// DataOptions adjust a [Data] term. The zero value gives the mean loss with no intercept.
type DataOptions struct {
	Weights   []float64 // one for each row, none negative; nil means all 1
	Sum       bool      // leave the weights as given, instead of scaling them to add up to 1
	Intercept bool      // add x0, which is never penalised or constrained
	Workers   int       // cores used to build the term; 0 means all

	Offset []float64 // added to each row's prediction; nil means 0

	// These are for the Cox loss, which ignores Intercept.
	Events []bool // false for a row that is censored at its time; nil means that none is
	Strata []int  // rows with the same number share a baseline hazard; nil means that all do

	// Ranks, if not nil, makes the term a sum over the rows of all ranks, each of which
	// calls NewData with its own: perhaps none, but always of the same width. The
	// loss must be smooth, and not Cox's. Solves of such terms must not overlap.
	Ranks collective.Communicator
}

// NewData builds the term for the rows of x and their labels y. A
// *sparsemat.CSC is shared; any other matrix is converted.
func NewData(x mat.Matrix, y []float64, loss Loss, options DataOptions) (_ *Data, err error) {
	defer parallel.Recover(&err)
	d := &Data{loss: loss, outputs: 1, ranks: ranks.Of(options.Ranks)}
	if err := d.join(d.takeRows(x, y, options)); err != nil {
		return nil, err
	}
	if err := d.scaleWeights(options.Sum); err != nil {
		return nil, err
	}
	if err := d.measure(options); err != nil {
		return nil, err
	}
	return d, nil
}

// takeRows checks and keeps all that is given for each row.
func (d *Data) takeRows(x mat.Matrix, y []float64, options DataOptions) (err error) {
	d.matrix, err = sparsemat.FromMatrix(x)
	if err != nil {
		return err
	}
	rows, cols := d.matrix.Dims()
	switch {
	case d.loss == nil:
		return notice.BadOption.Errorf("the loss is nil; pass one such as objective.Squared{}")
	case rows == 0 && d.ranks == nil:
		return notice.BadSize.Errorf("the data has no rows")
	case len(y) != rows:
		return notice.BadSize.Errorf("the data has %d rows but there are %d labels", rows, len(y))
	}
	d.traits = trait.OfLoss(d.loss)
	if d.traits.Err != nil {
		return d.traits.Err
	}
	words := rowVectors*int64(rows) + columnVectors*int64(cols)
	if err := mem.Check(fmt.Sprintf("a fit to %d rows and %d columns", rows, cols), wordSize*words); err != nil {
		return err
	}
	d.weights, err = rowWeights(rows, options.Weights)
	if err != nil {
		return err
	}
	d.labels = slices.Clone(y)
	d.intercept = options.Intercept && d.traits.Shape != trait.RiskSets
	if err := d.checkLabels(); err != nil {
		return err
	}
	if err := d.takeOffset(options.Offset); err != nil {
		return err
	}
	return derivcheck.Loss(d.loss, d.labels, d.weights, d.offset)
}

// measure fits the null model, and measures the columns.
func (d *Data) measure(options DataOptions) error {
	workers := parallel.Cores(options.Workers)
	switch {
	case d.traits.Shape == trait.RiskSets:
		return d.fitNullHazard(options, workers)
	case options.Events != nil || options.Strata != nil:
		return notice.BadOption.Errorf("events and strata are for the cox loss, but the loss is %s", d.traits.Name)
	case d.traits.Shape == trait.ScoreForEachClass:
		return d.fitNullClasses(workers)
	}
	slope, err := d.fitNullModel()
	if err != nil {
		return err
	}
	if err := d.measureColumns(slope, workers); err != nil || d.ranks == nil {
		return err
	}
	d.poolNullGradient()
	return nil
}

func (d *Data) takeOffset(offset []float64) error {
	if offset != nil && len(offset) != len(d.labels) {
		return notice.BadSize.Errorf("the data has %d rows but there are %d offsets", len(d.labels), len(offset))
	}
	for i, v := range offset {
		if !(math.Abs(v) <= largest) {
			return notice.BadValue.Errorf("the offset of row %d is %v; offsets must be finite, and smaller than %g", i+1, v, largest)
		}
	}
	d.offset = slices.Clone(offset)
	return nil
}

// constantScores returns the predictions for x = 0 and an intercept.
func (d *Data) constantScores(intercept float64) []float64 {
	z := slices.Repeat([]float64{intercept}, len(d.labels))
	if d.offset != nil {
		floats.Add(z, d.offset)
	}
	return z
}

// Matrix returns the data matrix.
func (d *Data) Matrix() *sparsemat.CSC { return d.matrix }

// Labels returns y, which must not be changed.
func (d *Data) Labels() []float64 { return d.labels }

// Weights returns w after any scaling, which must not be changed.
func (d *Data) Weights() []float64 { return d.weights }

// Offset returns o, which must not be changed, or nil.
func (d *Data) Offset() []float64 { return d.offset }

// Outputs returns the number of scores of a row: the classes of the multinomial
// loss, and otherwise 1. The term has that many coefficients for each column.
func (d *Data) Outputs() int { return d.outputs }

// Loss returns ℓ.
func (d *Data) Loss() Loss { return d.loss }

// HasIntercept reports whether the term has x0.
func (d *Data) HasIntercept() bool { return d.intercept }

// NullIntercept returns the best x0 for x = 0, or 0 if the term has none.
func (d *Data) NullIntercept() float64 { return d.nullIntercept }

// NullIntercepts is NullIntercept for the classes of the multinomial loss, and
// otherwise nil. They add up to 0, and must not be changed.
func (d *Data) NullIntercepts() []float64 { return d.nullIntercepts }

// NullGradient returns the gradient at x = 0 and that intercept, which must not be changed.
func (d *Data) NullGradient() []float64 { return d.nullGradient }

// Column returns the weighted mean m of column j, and its norm about that mean,
// √Σ w_i(a_ij − m)². Without an intercept m is taken as 0, except under the
// Cox loss. With several outputs j may be the number of any coefficient.
func (d *Data) Column(j int) (mean, norm float64) {
	if d.outputs > 1 {
		j %= len(d.norms)
	}
	return d.means[j], d.norms[j]
}

// CurvatureBound returns the largest second derivative that ℓ can have, or
// +Inf if none is known.
func (d *Data) CurvatureBound() float64 { return orDefault(d.traits.CurvatureBound, math.Inf(1)) }

func rowWeights(rows int, given []float64) ([]float64, error) {
	if given == nil {
		return slices.Repeat([]float64{1}, rows), nil
	}
	weights := slices.Clone(given)
	if len(weights) != rows {
		return nil, notice.BadSize.Errorf("the data has %d rows but there are %d weights", rows, len(weights))
	}
	for i, w := range weights {
		if !(w >= 0 && w <= math.MaxFloat64) {
			return nil, notice.BadValue.Errorf("the weight of row %d is %v; weights must be finite and not negative", i+1, w)
		}
	}
	return weights, nil
}

// scaleWeights makes them add up to 1, unless they are to be kept.
func (d *Data) scaleWeights(keep bool) error {
	total := floats.Sum(d.weights)
	offsets := ranks.Flag(d.offset != nil)
	d.ranks.SumEach(&total, &offsets)
	if offsets > 0 && d.offset == nil {
		d.offset = make([]float64, len(d.labels)) // all ranks must take the same course
	}
	switch {
	case total == 0:
		return notice.BadValue.Errorf("all weights are 0; give some row a positive weight")
	case math.IsInf(total, 0) || keep && (total > largest || total < 1/largest):
		return notice.BadValue.Errorf("the weights add up to %g, which is too extreme to compute with; rescale them", total)
	case !keep:
		var last, scaled float64
		for i, w := range d.weights {
			if w != last { // most weights repeat, and a division is slow
				last = w
				scaled = w / total
			}
			d.weights[i] = scaled
		}
	}
	return nil
}

func (d *Data) checkLabels() error {
	biggest := 0.0
	anySize, anyKind := !d.traits.Classifies, d.traits.CheckLabel == nil
	for i, y := range d.labels {
		if plain := anyKind && (anySize && math.Abs(y) <= largest || y*y == 1); !plain {
			if err := d.checkLabel(y); err != nil {
				return notice.BadLabels.Errorf("the label of row %d is %v; %w", i+1, y, err)
			}
		}
		if math.Abs(y) > biggest {
			biggest = math.Abs(y)
		}
	}
	if biggest > largest || biggest > 0 && biggest < 1/largest {
		return notice.BadLabels.Errorf("labels of size %g are too extreme: their squares overflow or underflow; rescale them", biggest)
	}
	return nil
}

func (d *Data) checkLabel(y float64) error {
	switch {
	case !(math.Abs(y) <= math.MaxFloat64):
		return notice.BadLabels.Errorf("labels must be finite")
	case d.traits.Classifies && y*y != 1:
		return notice.BadLabels.Errorf("this loss takes labels -1 and +1")
	case d.traits.CheckLabel != nil:
		return d.traits.CheckLabel(y)
	}
	return nil
}
