package smooth

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/separable"
	"github.com/sparsefit/sparsefit/internal/storage"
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
	// Noise bounds the part of Residual that comes from rounding the scores.
	Noise float64
}

// Part evaluates f. It serves one goroutine, and starts its own workers.
type Part struct {
	Structure
	Scales Scales
	Dual   Dual

	data      DataTerm
	point     Point
	state     State
	fit       Fit       // of the data term
	product   []float64 // Q·x
	funcSlope []float64
	funcValue float64
}

// New returns the part for terms that agree on dim columns, given the data term for terms.Data.
func New(terms Terms, data DataTerm, dim int) *Part {
	p := &Part{Structure: Structure{terms: terms, rows: data.Design(), dim: dim}, data: data}
	p.Scales.part = p
	p.Dual.part = p
	p.state.Gradient = make([]float64, dim)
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
	s := &p.state
	p.takeFit(p.data.Evaluate(point, s.Gradient))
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

func (p *Part) takeFit(fit Fit) {
	p.fit = fit
	p.state.Value = fit.Value
	p.state.InterceptGradient = fit.InterceptGradient
	p.state.Residual = fit.Residual
	p.state.Noise = fit.Noise
}

// Point returns the last point.
func (p *Part) Point() Point { return p.point }

// Cost returns the work of one Evaluate.
func (p *Part) Cost() int {
	cost := evaluationOverhead + costs.ScanCostOfColumn*p.Dim() + p.data.Cost()
	if p.HasQuadratic() {
		cost += columnsOf(p.terms.Quadratic.Matrix()).Cost()
	}
	return cost
}

// Separates reports whether the last point classifies every row correctly under
// a loss that would fall for ever if the point were scaled up.
func (p *Part) Separates() bool {
	return p.DataAlone() && p.rows.Loss.Separates && p.data.Separated()
}

// ColumnWork returns the work of one product with the data's entries in the column of coefficient j.
func (p *Part) ColumnWork(j int) int { return p.data.ColumnCost(j) - kernel.Column{}.Cost() }

// LocalGLM reports whether the data term is a [GLM].
func (p *Part) LocalGLM() bool {
	_, ok := p.data.(GLM)
	return ok
}

// GLM returns the data term of a part that is [Part.LocalGLM].
func (p *Part) GLM() GLM { return p.data.(GLM) }

// Dense reports whether the part is LocalGLM, and its columns have no indices.
func (p *Part) Dense() bool { return p.rows.Dense && p.LocalGLM() }

// ByRows reports false unless f is a [GLM] and nothing else.
func (p *Part) ByRows() (ByRows, bool) {
	if !p.LocalGLM() || !p.DataAlone() {
		return ByRows{}, false
	}
	return p.GLM().ByRows(), true
}

// RowCurvature is [GLM.RowCurvature], or nil for any other data term.
func (p *Part) RowCurvature() []float64 {
	if !p.LocalGLM() {
		return nil
	}
	return p.GLM().RowCurvature()
}

// Screen lets Evaluate leave out of date the entries of the gradient that are
// provably well within term's threshold, for coefficients at 0. Expansions are exact
// all the same. Nothing may be added to the gradient before that test, so there
// must be no constraints. No threshold given to BalanceGradient may then be less than
// term's, but for a coefficient in use.
func (p *Part) Screen(term *separable.Term) {
	screener, ok := p.data.(Screener)
	if !ok || !p.DataAlone() || term.Members != nil || !term.InducesSparsity() || !(term.Threshold(0) >= 0) {
		return
	}
	if p.rows.WorthScreening() {
		screener.StartScreen(term)
	}
}

// Refresh brings all of the gradient up to date.
func (p *Part) Refresh() {
	if screener, ok := p.data.(Screener); ok {
		screener.RefreshAll(p.state.Gradient)
	}
}
