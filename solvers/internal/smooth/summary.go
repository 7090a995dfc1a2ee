package smooth

import (
	"context"
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

const (
	// summaryRounding bounds the error of an entry of the Gram matrix, relative to the columns' sizes.
	summaryRounding = 1e-14
	// summaryShare is the share of the tolerance that this error may take up.
	summaryShare = 1e-2
	// summaryReach, in residuals, is the longest way over which the value keeps twelve digits.
	summaryReach = 100
)

// summary evaluates least squares on tall data without the rows, from the Gram
// matrix of all the columns and the last point at which the rows were read. So
// one pass over the data serves every λ of a path.
//
// The part builds the matrix from the data for itself, and a solver only gets
// copies. Where rounding could show at the tolerance, the rows are read again.
type summary struct {
	tolerance float64
	cost      int // of building the matrix
	rent      int // the work of the passes that it would have saved
	gram      Block

	// The anchor is the last point at which the rows were read.
	anchor   Point
	atAnchor State
	// used is true if the part's state is not from the rows.
	used bool
}

// Allow lets the part evaluate least squares from its own Gram matrix,
// once that pays, as accurately as the tolerance needs.
func (of Covariance) Allow(tolerance float64) {
	p := of.part
	dim := p.Dim()
	if p.plain == nil || !p.DataAlone() || !p.IsQuadratic() || dim > costs.LargestGram {
		return
	}
	if entriesPerSummaryEntry*dim*dim > p.rows.columns.NNZ() {
		return
	}
	p.Refresh()
	p.plain.screen = screen{} // an anchor needs every entry of its gradient
	p.summary = &summary{tolerance: tolerance, cost: p.planSummary().cost}
	p.summary.anchorAt(p.point, p.state)
}

// expandAll returns the expansion on every column.
func (p *Part) expandAll() *Expansion {
	e := p.NewExpansion(nil)
	e.columns = make([]int, p.Dim())
	e.data = make([]kernel.Column, p.Dim())
	e.mean = make([]float64, p.Dim())
	e.diagonal = make([]float64, p.Dim())
	e.rowCurvature = p.terms.Data.Weights()
	e.weights.Total = p.rows.totalWeight
	for j := range e.columns {
		e.columns[j] = j
		e.data[j] = p.dataColumn(j)
	}
	e.measureColumns()
	return e
}

func (p *Part) planSummary() GramPlan { return p.expandAll().planFromData(0) }

// ExpectEvaluations builds the summary if they, with those so far, would cost more.
// It returns the work that it did.
func (of Covariance) ExpectEvaluations(ctx context.Context, count int) (work int) {
	p := of.part
	s := p.summary
	if s == nil || s.built() || s.rent+count*p.Cost() < s.cost {
		return 0
	}
	work = s.cost
	p.buildSummary(ctx)
	return work
}

func (s *summary) built() bool { return s != nil && s.gram.Entries != nil }

// buildSummary gives the summary up if memory is short or ctx ends.
func (p *Part) buildSummary(ctx context.Context) bool {
	e := p.expandAll()
	plan := e.planFromData(0)
	dim := p.Dim()
	s := p.summary
	p.summary = nil
	if mem.Check("the Gram matrix", 8*int64(dim)*int64(dim)+e.PlanBytes(plan)) != nil {
		return false
	}
	s.gram = Block{Entries: make([]float64, dim*dim), Stride: dim}
	if !e.FillGram(ctx, plan, s.gram) {
		return false
	}
	p.summary = s
	return true
}

func (s *summary) anchorAt(point Point, state State) {
	s.anchor.X = append(s.anchor.X[:0], point.X...)
	s.anchor.Intercept = point.Intercept
	state.Gradient = append(s.atAnchor.Gradient[:0], state.Gradient...)
	s.atAnchor = state
	s.used = false
}

// readRows evaluates the data term at the part's point from the rows themselves.
func (p *Part) readRows() {
	s := &p.state
	p.data.evaluate(p.point, s, p.workers)
	p.takeFit()
	if p.summary != nil {
		p.summary.rent += p.data.cost()
		p.summary.anchorAt(p.point, *s)
	}
}

func (p *Part) takeFit() {
	p.state.Value = p.rows.fit.value
	p.state.Residual = p.rows.fit.residual
	p.state.Noise = p.rows.fit.noise
}

// ensureRows is for what needs more than the summary keeps.
func (p *Part) ensureRows() {
	if p.summary != nil && p.summary.used {
		p.readRows()
	}
}

// readSummary is readRows from the summary. It reports false, and spoils the
// gradient, if that would not be accurate enough.
func (p *Part) readSummary() bool {
	s, r := p.summary, p.plain
	if !s.built() {
		return false
	}
	x, gradient := p.point.X, p.state.Gradient
	copy(gradient, s.atAnchor.Gradient)
	shift := p.point.Intercept - s.anchor.Intercept // of the mean prediction
	reach := math.Abs(shift)                        // bounds the size of all the terms that change
	worstCentring := 1.0                            // the most that a column's size exceeds its spread by
	for j, v := range x {
		mean, norm := r.data.Column(j)
		meanSquare := r.meanSquare(j)
		if norm > 0 {
			worstCentring = max(worstCentring, meanSquare*r.totalWeight/(norm*norm))
		}
		if step := v - s.anchor.X[j]; step != 0 {
			kernel.Axpy(step, s.gram.row(j)[:len(x)], gradient)
			shift += step * mean
			reach += math.Abs(step) * math.Sqrt(meanSquare)
		}
	}
	excess := s.atAnchor.InterceptGradient + shift*r.totalWeight
	value := s.atAnchor.Value + shift*(s.atAnchor.InterceptGradient+excess)/2
	for j, v := range x {
		value += (v - s.anchor.X[j]) * (s.atAnchor.Gradient[j] + gradient[j]) / 2
	}
	residual := math.Sqrt(2 * value)
	reach = reach*math.Sqrt(r.totalWeight) + s.atAnchor.Residual
	rounding := summaryRounding * reach * math.Sqrt(worstCentring)
	if !(reach <= summaryReach*residual && rounding <= summaryShare*s.tolerance*residual) {
		return false
	}
	blur := Epsilon * math.Sqrt(r.totalWeight*r.termSquares(p.point))
	r.fit = fit{value: value, residual: residual, noise: blur, blur: blur}
	r.excess = excess
	p.state.InterceptGradient = excess
	p.takeFit()
	s.used = true
	return true
}

// planFromSummary plans to copy the entries, if the summary has them, or costs
// little more than the given plan from the data.
func (e *Expansion) planFromSummary(fromData func() GramPlan, known int) GramPlan {
	s := e.part.summary
	size := len(e.columns)
	copying := GramPlan{known: known, kind: copied, cost: (size - known) * size}
	if s.built() {
		return copying
	}
	plan := fromData()
	if s == nil || s.cost > plan.cost+e.part.Cost() {
		return plan
	}
	copying.cost += max(s.cost-e.part.Cost(), 0) // it saves the next evaluation
	return copying
}

func (e *Expansion) fillFromSummary(ctx context.Context, known int, gram Block) bool {
	p := e.part
	if !p.summary.built() && !p.buildSummary(ctx) {
		return false
	}
	for k := known; k < len(e.columns); k++ {
		source := p.summary.gram.row(e.columns[k])
		for other, j := range e.columns[:k+1] {
			gram.set(k, other, source[j])
		}
	}
	return true
}

// Summarised reports whether the part has the Gram matrix of all its columns.
func (of Covariance) Built() bool { return of.part.summary.built() }

// SummaryDot returns row j of that matrix times x.
func (of Covariance) Dot(j int, x []float64) float64 {
	return kernel.Dot(x, of.part.summary.gram.row(j))
}
