package multinomial

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/gram"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/lowrank"
)

// hessian is the exact Hessian of the multinomial loss. In a row with weight w
// and probabilities p, B is w·(diag(p) − ppᵀ). With LLᵀ for the Hessian in the
// intercepts, a coordinate's factor is L⁻¹ times its Hessian with them.
type hessian struct {
	*lowrank.Hessian
	rows  *term
	class []int // of each coordinate

	weights, inverseWeights []float64
	probability, curvature  softmax.Table // curvature is B's diagonal
	panels                  softmax.Panels
	scratch                 [][]float64           // one a worker
	weighted                map[int]kernel.Column // by problem column

	methods []gram.Method // more ways to fill a Gram matrix

	factor     cholesky.Factor
	slope      []float64 // L⁻¹ times the intercepts' gradient
	intercepts []float64 // at the origin
}

func (r *term) NewHessian(frame *smooth.Frame) smooth.Hessian {
	h := r.newHessian()
	h.Hessian = lowrank.New(frame, r.Matrix, h)
	return h
}

func (r *term) newHessian() *hessian {
	const tables = 2
	numbers := tables*r.classes() + kernel.PanelWidth*softmax.PanelCount(r.classes())
	mem.Require("the Hessian of the classes", 8*int64(numbers)*int64(r.Count()))
	return &hessian{
		rows:        r,
		probability: softmax.NewTable(r.classes(), r.Count()),
		curvature:   softmax.NewTable(r.classes(), r.Count()),
	}
}

func (h *hessian) Begin(workers int) {
	e, r := h.Frame, h.rows
	h.class = buffer.Resize(h.class, len(e.Columns))
	for k, j := range e.Columns {
		h.class[k] = j / r.width
	}
	h.scratch = buffer.Resize(h.scratch, workers)
	h.intercepts = buffer.Zeros(h.intercepts, r.classes())
	copy(h.intercepts, e.Part.Point().Intercepts)
}

func (h *hessian) Weigh(damping float64) int {
	r := h.rows
	h.weighted = nil
	h.weights = append(h.weights[:0], r.Weights...)
	h.inverseWeights = append(h.inverseWeights[:0], r.InverseWeights...)
	for c := range r.classes() {
		copy(h.probability[c], r.Probability[c])
		copy(h.curvature[c], r.Curvature[c])
	}
	if damping > costs.LeastDamping {
		h.damp(damping)
	}
	if !r.Data.HasIntercept() {
		return 0
	}
	h.panels.Load(h.probability)
	r.factorIntercepts(&h.factor, h.probability, h.weights)
	return r.classes()
}

// damp mixes each row with one in which the classes are equally likely. B is
// concave in p, so that adds at least that row's curvature.
func (h *hessian) damp(damping float64) {
	total := 0.0
	for _, curvature := range h.curvature {
		sum, _ := kernel.Moments(curvature, 0)
		total += sum
	}
	total = h.rows.Ranks.Total(total)
	added := damping * max(total/h.rows.TotalWeight, costs.LeastDamping)
	even := added / float64(len(h.probability))
	for i := range h.weights {
		h.weights[i] *= 1 + added
		h.inverseWeights[i] /= 1 + added
	}
	for c, probability := range h.probability {
		for i, p := range probability {
			p = (p + even) / (1 + added)
			probability[i] = p
			h.curvature[c][i] = h.weights[i] * p * (1 - p)
		}
	}
}

func (h *hessian) Measure(k, worker int, reuse kernel.Column) (factor kernel.Column, diagonal float64) {
	column, class := h.Frame.Data[k], h.class[k]
	if column.Len() == 0 {
		return kernel.Column{}, 0
	}
	_, diagonal = column.Spread(kernel.Weights{Each: h.curvature[class]}, false)
	if !h.rows.Data.HasIntercept() {
		return kernel.Column{}, diagonal
	}
	weighted := buffer.Resize(h.scratch[worker], column.Len())
	h.scratch[worker] = weighted
	p := h.probability[class]
	for n, v := range column.Value {
		i := column.Row(n)
		weighted[n] = -v * h.weights[i] * p[i]
	}
	products := buffer.Resize(reuse.Value, h.rows.classes())
	h.panels.Dot(kernel.Column{Index: column.Index, Value: weighted}, products)
	products[class] = 0
	others, _ := kernel.Moments(products, 0)
	products[class] = -others
	h.factor.Forward(products)
	return kernel.Column{Value: products}, diagonal
}

// Finish eliminates the intercepts from the gradient.
func (h *hessian) Finish() {
	e, r := h.Frame, h.rows
	if !r.Data.HasIntercept() {
		return
	}
	h.slope = append(h.slope[:0], r.slopeSum...)
	h.factor.Forward(h.slope)
	e.InterceptGain = -kernel.Dot(h.slope, h.slope) / 2
	for k, j := range e.Columns {
		if mean, norm := r.Data.Column(j); norm > 0 {
			// The part centres by the rows' weights, and the expansion by its factors.
			e.Base[k] += (mean-r.Centre(j))*r.slopeSum[h.class[k]] - h.Factors[k].Dot(h.slope)
		}
	}
}

// interceptMove returns the best move for a step, given L⁻¹ times the intercepts'
// gradient before it. It is for the columns as the expansion has centred them.
func (h *hessian) interceptMove(step, slope []float64) []float64 {
	move := make([]float64, h.rows.classes())
	if !h.rows.Data.HasIntercept() {
		return move
	}
	kernel.Axpy(-1, slope, move)
	for k, delta := range step {
		h.Factors[k].AddTo(-delta, move)
	}
	h.factor.Backward(move)
	return move
}

func (h *hessian) WriteIntercepts(intercepts, x []float64, t float64) {
	copy(intercepts, h.intercepts)
	if t == 0 {
		return
	}
	step := slices.Clone(x)
	kernel.Axpy(-1, h.Frame.Origin, step)
	move := h.interceptMove(step, h.slope)
	for k, j := range h.Frame.Columns {
		move[h.class[k]] -= h.rows.Centre(j) * step[k]
	}
	kernel.Axpy(t, move, intercepts)
	softmax.Centre(intercepts)
}

func (h *hessian) scoresOf(x []float64) softmax.Table {
	mem.Require("the scores of the classes", 8*int64(h.Frame.Part.HeldScores()))
	scores := softmax.NewTable(h.rows.classes(), h.rows.Count())
	for k, v := range x {
		h.Frame.Data[k].AddTo(v, scores[h.class[k]])
	}
	return scores
}

func (h *hessian) AddDataProduct(step, gradient []float64) {
	r := h.rows
	change := h.scoresOf(step)
	move := h.interceptMove(step, nil)
	mean := make([]float64, r.Count())
	for c, u := range change {
		for i := range u {
			u[i] += move[c]
		}
		kernel.WeightedAxpy(1, h.probability[c], u, mean)
	}
	totals := make([]float64, r.classes())
	for c, u := range change {
		for i, p := range h.probability[c] {
			u[i] = h.weights[i] * p * (u[i] - mean[i])
		}
		if r.Data.HasIntercept() {
			totals[c], _ = kernel.Moments(u, 0)
		}
	}
	r.Ranks.Sum(totals)
	product := make([]float64, len(gradient))
	r.multiplyClasses(change, totals, product)
	kernel.Axpy(1, product, gradient)
}

// WriteRows has a row for each score, and a free variable s for each row of the
// data: the least Σ p·(u + s)² over s is the curvature along u.
func (h *hessian) WriteRows(x *smooth.Explicit) {
	e, r := h.Frame, h.rows
	count := r.Count()
	mem.Require("the rows of a Newton system", 8*smooth.NumbersOfExplicitRow*int64(e.Part.Scores())+4*int64(e.PassCost))
	rowsOf := make([][]int32, r.classes())
	for c := range rowsOf {
		for i := range count {
			rowsOf[c] = append(rowsOf[c], int32(c*count+i))
		}
	}
	for k, column := range e.Data {
		index := make([]int32, column.Len())
		for n := range index {
			index[n] = rowsOf[h.class[k]][column.Row(n)]
		}
		x.X = append(x.X, kernel.Column{Index: index, Value: column.Value})
	}
	if r.Data.HasIntercept() {
		for _, rows := range rowsOf[1:] { // the rows' own variables stand in for one intercept
			x.AddFree(rows)
		}
	}
	for i, w := range h.weights {
		if w == 0 {
			continue
		}
		scores := make([]int32, r.classes())
		for c := range scores {
			scores[c] = rowsOf[c][i]
		}
		x.AddFree(scores)
	}
	curvature := make([]float64, count)
	for c, atOrigin := range h.scoresOf(e.Origin) {
		clear(curvature)
		kernel.WeightedAxpy(1, h.weights, h.probability[c], curvature)
		x.Slopes = append(x.Slopes, r.Slope[c]...)
		x.AddSquares(r.Slope[c], curvature, atOrigin)
	}
}
