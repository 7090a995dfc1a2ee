package smooth

import (
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Epsilon is the relative error that a few roundings leave.
const Epsilon = 4 * 0x1p-52

// Terms are what f is the sum of. Any of them may be nil.
type Terms struct {
	Data      *objective.Data
	Quadratic *objective.Quadratic
	Func      objective.Func
}

// Point has the fields of solvers.Point, and converts to and from it.
type Point struct {
	X           []float64
	Intercept   float64
	Multipliers []float64
	Intercepts  []float64
}

// State is f at the point last evaluated.
type State struct {
	Value float64
	// Gradient is taken as if the data's columns were centred when it has an intercept.
	Gradient []float64
	// InterceptGradient is, for several intercepts, the norm of their gradient.
	InterceptGradient float64
	// Residual is the weighted norm of the loss's slopes. By Cauchy and Schwarz
	// no gradient of the data term exceeds it times the column's norm.
	Residual float64
	// Noise is the part of Residual that rounding the predictions explains.
	Noise float64
}

// Part evaluates f. It serves one goroutine, and starts its own workers.
type Part struct {
	Scales Scales
	Dual   Dual

	terms     Terms
	workers   int
	loss      trait.Loss
	rows      *heldRows    // nil without data
	data      dataTerm     // nil without data
	plain     *plainRows   // data, if it is of that kind
	summary   *summary     // nil unless it is allowed
	divided   *dividedRows // data, if other ranks hold some of it
	nullValue float64      // of the data term, once NullFit has found it
	linear    bool         // c is not 0

	point     Point
	state     State
	product   []float64 // Q·x
	funcSlope []float64
	funcValue float64
}

// New returns the part for terms that agree on dim columns.
func New(terms Terms, dim, workers int) *Part {
	p := &Part{terms: terms, workers: workers}
	p.Scales = Scales{p}
	p.Dual = Dual{p}
	p.state.Gradient = make([]float64, dim)
	if terms.Data != nil {
		p.loss = trait.OfLoss(terms.Data.Loss())
		p.rows = newHeldRows(terms.Data, p.loss)
		switch p.loss.Shape {
		case trait.OneScore:
			p.plain = newPlainRows(p.rows)
			p.data = p.plain
		case trait.ScoreForEachClass:
			p.data = newClassRows(p.rows)
		case trait.RiskSets:
			p.data = newRiskRows(p.rows)
		}
		if group := ranks.Of(terms.Data.Ranks()); group != nil {
			p.divide(group)
		}
	}
	if terms.Quadratic != nil {
		p.product = make([]float64, dim)
		p.linear = slices.ContainsFunc(terms.Quadratic.Linear(), func(c float64) bool { return c != 0 })
	}
	if terms.Func != nil {
		p.funcSlope = make([]float64, dim)
	}
	return p
}

func columnsOf(m *sparsemat.CSC) *storage.Matrix { return (*storage.Matrix)(m) }

// Evaluate moves the part to a point, which must not change until the next call.
func (p *Part) Evaluate(point Point) {
	p.point = point
	if p.rows != nil {
		p.rows.screen.begin()
	}
	s := &p.state
	if p.rows == nil {
		s.Value = 0
		clear(s.Gradient)
	} else if !p.readSummary() {
		p.readRows()
	}
	if q := p.terms.Quadratic; q != nil {
		_ = q.Matrix().MulVec(p.product, point.X) // the terms agree on the size
		s.Value += kernel.Dot(point.X, p.product)/2 + kernel.Dot(point.X, q.Linear())
		kernel.Axpy(1, p.product, s.Gradient)
		kernel.Axpy(1, q.Linear(), s.Gradient)
	}
	if p.terms.Func != nil {
		clear(p.funcSlope)
		p.funcValue = p.terms.Func.Eval(point.X, p.funcSlope)
		s.Value += p.funcValue
		kernel.Axpy(1, p.funcSlope, s.Gradient)
	}
}

// State returns f at the last point. The next Evaluate overwrites its gradient.
func (p *Part) State() State { return p.state }

// Workers returns the most threads that a pass over the data uses.
func (p *Part) Workers() int { return p.workers }

// Dim returns the number of columns.
func (p *Part) Dim() int { return len(p.state.Gradient) }

// Loss describes the data's loss. It claims nothing if there is no data.
func (p *Part) Loss() trait.Loss { return p.loss }

// Rows returns the number of the data's rows, which is 0 without data.
func (p *Part) Rows() int {
	if p.rows == nil {
		return 0
	}
	if p.divided != nil {
		return p.divided.rows
	}
	return p.rows.count()
}

// Scores returns how many predictions the rows have together.
func (p *Part) Scores() int {
	if p.rows == nil {
		return 0
	}
	return p.Rows() * p.terms.Data.Outputs()
}

// HasIntercept reports whether a point's single intercept is a variable.
func (p *Part) HasIntercept() bool { return p.OneScore() && p.terms.Data.HasIntercept() }

// OneScore reports whether there is data, with a loss that is a sum over rows of one score each.
func (p *Part) OneScore() bool { return p.rows != nil && !p.loss.CouplesScores() }

// HasQuadratic reports whether f has a term in Q or c.
func (p *Part) HasQuadratic() bool { return p.terms.Quadratic != nil }

// HasCurvature reports whether f may be other than linear.
func (p *Part) HasCurvature() bool { return p.rows != nil || p.hasMatrix() || p.HasFunc() }

// HasLinear reports whether c is not 0.
func (p *Part) HasLinear() bool { return p.linear }

// HasFunc reports whether f has a caller's function.
func (p *Part) HasFunc() bool { return p.terms.Func != nil }

// DataAlone reports whether f is the data term and nothing else, and so has a lower bound.
func (p *Part) DataAlone() bool { return p.rows != nil && !p.HasQuadratic() && !p.HasFunc() }

// LocalGLM is OneScore for rows that are all in this process. Whatever reads them for itself needs it.
func (p *Part) LocalGLM() bool { return p.plain != nil }

// Full reports whether the part is LocalGLM, and its columns have no indices.
func (p *Part) Dense() bool { return p.plain != nil && p.rows.dense }

// holdsAllRows is LocalGLM for any kind of loss.
func (p *Part) holdsAllRows() bool {
	switch p.data.(type) {
	case *plainRows, *classRows, *riskRows:
		return true
	}
	return false
}

// Exact reports whether f is quadratic, so that its Hessian never changes.
func (p *Part) IsQuadratic() bool { return !p.HasFunc() && (p.rows == nil || p.loss.Quadratic) }

// Convex reports whether f is known to be convex.
func (p *Part) Convex() bool {
	return !p.HasFunc() && (!p.HasQuadratic() || p.terms.Quadratic.Convex())
}

// NullIntercept returns the best intercept for x = 0, or 0 if there is none.
func (p *Part) NullIntercept() float64 {
	if p.rows == nil {
		return 0
	}
	return p.terms.Data.NullIntercept()
}

// NullIntercepts is NullIntercept for a loss with an intercept for each class, and otherwise nil.
func (p *Part) NullIntercepts() []float64 {
	if p.rows == nil {
		return nil
	}
	return p.terms.Data.NullIntercepts()
}

// InterceptAlong returns the move of the intercept that keeps the mean
// prediction the same when x moves by step.
func (p *Part) InterceptAlong(step []float64) (move float64) {
	if !p.HasIntercept() {
		return 0
	}
	for j, delta := range step {
		mean, _ := p.terms.Data.Column(j)
		move -= mean * delta
	}
	return move
}

// CompensateIntercepts moves a point's intercepts so that each mean prediction stays the
// same when its coefficient j moves by delta.
func (p *Part) CompensateIntercepts(point *Point, j int, delta float64) {
	if p.rows == nil || !p.terms.Data.HasIntercept() {
		return
	}
	mean, _ := p.terms.Data.Column(j)
	if p.HasIntercept() {
		point.Intercept -= mean * delta
		return
	}
	width := p.Dim() / len(point.Intercepts)
	point.Intercepts[j/width] -= mean * delta
}

// Cost returns the work of one Evaluate.
func (p *Part) Cost() int {
	cost := scanOverhead + costs.ScanCostOfColumn*p.Dim()
	if p.rows != nil {
		cost += p.data.cost()
	}
	if p.HasQuadratic() {
		cost += columnsOf(p.terms.Quadratic.Matrix()).Cost()
	}
	return cost
}

// RowCurvature returns the loss's weighted second derivative in each row, at the last
// point, or nil if the Hessian in the scores is not diagonal.
func (p *Part) RowCurvature() []float64 {
	if p.plain == nil {
		return nil
	}
	return p.plain.curvature
}

// Separates reports whether the last point classifies every row correctly under
// a loss that would fall for ever if the point were scaled up.
func (p *Part) Separates() bool {
	return p.DataAlone() && p.loss.Separates && p.data.separated()
}

// ValueNoise bounds the rounding error in the value at the last point.
func (of Scales) ValueNoise() float64 {
	p := of.part
	s := &p.state
	if p.PiecewiseLinear() {
		return Epsilon*math.Abs(s.Value) + p.rows.fit.blur*math.Sqrt(p.rows.totalWeight)
	}
	return Epsilon*math.Abs(s.Value) + s.Noise*(s.Residual+s.Noise)
}

// Scales has the sizes against which the certificate judges an error.
type Scales struct{ part *Part }

// Dual is the dual point that belongs to the last point.
type Dual struct{ part *Part }

// GLM has the shortcuts that read the rows of a generalised linear model.
type GLM struct{ part *Part }

// GLM needs a part that is [Part.LocalGLM].
func (p *Part) GLM() GLM { return GLM{p} }

// Covariance evaluates least squares from the Gram matrix of all the columns.
type Covariance struct{ part *Part }

// Covariance returns the part's covariance updates.
func (p *Part) Covariance() Covariance { return Covariance{p} }
