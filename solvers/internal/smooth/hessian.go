package smooth

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
)

// Hessian is the second derivative of f on the coordinates of a [Frame], with the intercepts eliminated.
//
// It may also implement [Sampler], [RowWeighted], [RowDropper] and [InterceptWriter].
type Hessian interface {
	// Recentre moves it to the part's last point. It loads the frame's data, measures the
	// coordinates that are new, and eliminates the intercepts from the frame's gradient.
	Recentre(source HessianSource, damping float64)
	// Renumber gives coordinate k what was measured for a later one.
	Renumber(k, old int)
	NewForm() LinearForm
	// PlanGram plans the Hessian's rows and columns from coordinate known on.
	PlanGram(known int) gram.Plan
	// AddProduct adds the Hessian times a step to a gradient over all of the problem's columns.
	AddProduct(step, gradient []float64)
	Explicit() Explicit
}

// HessianSource says where an expansion takes its curvature from, if f is not quadratic.
// Its gradient is always that of f.
type HessianSource int

// The choices. The second needs data, and the third a [Sampler].
const (
	TrueHessian    HessianSource = iota
	KeptHessian                  // the rows keep the curvature that they had
	SampledHessian               // PrepareSample must have come first
)

// Sampler is a Hessian that can be estimated from a sample of the rows.
type Sampler interface {
	// PrepareSample serves [Expansion.PrepareSample].
	PrepareSample(columns []int, resize bool) bool
	// SampledOneIn returns n if the Hessian is that of one row in n, which is 1 without a sample.
	SampledOneIn() int
}

// RowWeighted is a Hessian whose data term is XᵀWX for a diagonal W.
type RowWeighted interface {
	RowWeights() (each []float64, weights kernel.Weights)
}

// RowDropper is the Hessian of a loss that is linear on some intervals.
type RowDropper interface {
	// DropRows leaves out, from the next Recentre on, the curvature of the rows that a step
	// takes into such an interval. It reports whether there are new ones.
	DropRows(step []float64) bool
}

// InterceptWriter is the Hessian of a loss with several intercepts.
type InterceptWriter interface {
	// WriteIntercepts serves [Expansion.WriteIntercepts].
	WriteIntercepts(intercepts, x []float64, t float64)
}

// Frame is what an expansion shares with its Hessian. Its slices are by coordinate: a
// coordinate k is a place in Columns.
type Frame struct {
	Part         *Part
	Columns      []int
	Origin, Base []float64 // x and the gradient at the point
	Others       OtherTerms

	// The Hessian sets the rest.
	Data     []kernel.Column
	Means    []float64 // of each column under the rows' curvature; 0 unless there is one intercept
	Diagonal []float64
	Measured int // the number of leading coordinates whose mean and diagonal are current
	PassCost int
	// InterceptStep is the intercept's move when x stays at the origin, and
	// InterceptGain the change in f that it makes.
	InterceptStep, InterceptGain float64
}

// Load sets each coordinate's data to its column, and the cost of a pass.
func (f *Frame) Load(column func(j int) kernel.Column) {
	for k, j := range f.Columns {
		f.Data[k] = column(j)
	}
	f.PassCost = design.Cost(f.Data) + f.Others.cost()
}

// Measure sets the mean and the diagonal of the coordinates that lack them, given those of the data term.
func (f *Frame) Measure(workers int, ofData func(k, worker int) (mean, diagonal float64)) {
	first := f.Measured
	f.Measured = len(f.Columns)
	parallel.Run(workers, func(worker int) {
		from, to := parallel.Share(len(f.Columns)-first, worker, workers)
		for k := first + from; k < first+to; k++ {
			f.Means[k], f.Diagonal[k] = ofData(k, worker)
			f.Diagonal[k] += f.Others.diagonal(k)
		}
	})
}

// MeasuringWorkers returns how many workers it pays to read the unmeasured columns with.
func (f *Frame) MeasuringWorkers() int {
	return parallel.Worth(f.Part.Workers(), 2*design.Cost(f.Data[f.Measured:]))
}

// EliminateIntercept minimises over a single intercept, given the curvature in it.
func (f *Frame) EliminateIntercept(curvature float64) {
	slope := f.Part.state.InterceptGradient
	f.InterceptStep = -slope / curvature
	f.InterceptGain = f.InterceptStep * slope / 2
	for k, j := range f.Columns {
		// The part centres by the rows' weights, and the expansion by their curvature.
		if mean, norm := f.Part.moments(j); norm > 0 {
			f.Base[k] += (mean - f.Means[k]) * slope
		}
	}
}

// InterceptMove returns the best move of a single intercept for the point x.
func (f *Frame) InterceptMove(x []float64) float64 {
	move := f.InterceptStep
	hasIntercept := f.Part.HasIntercept()
	for k, mean := range f.Means {
		if hasIntercept {
			if level, norm := f.Part.moments(f.Columns[k]); norm == 0 {
				mean = level // a constant column only shifts the scores
			}
		}
		move -= mean * (x[k] - f.Origin[k])
	}
	return move
}

// AddScores adds the data's columns times x to scores.
func (f *Frame) AddScores(x, scores []float64) {
	for k, v := range x {
		f.Data[k].AddTo(v, scores)
	}
}

// FinishGram adds the other terms to the data term's rows and columns from known on,
// and sets their diagonal.
func (f *Frame) FinishGram(known int, block gram.Block) {
	dense := f.Others.NewIncrements()
	for k := known; k < len(f.Columns); k++ {
		row := block.Row(k)
		for _, term := range f.Others.terms {
			term[k].AddTo(1, dense)
			for other, j := range f.Columns[:k] {
				block.Set(k, other, row[other]+dense[j])
			}
			term[k].AddTo(-1, dense)
		}
		row[k] = f.Diagonal[k]
	}
}
