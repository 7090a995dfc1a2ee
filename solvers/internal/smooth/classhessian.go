package smooth

import (
	"context"
	"math"
	"slices"

	"github.com/sparsefit/sparsefit/internal/buffer"
	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// classHessian is the exact Hessian of the multinomial loss. In a row with weight w
// and probabilities p, B is w·(diag(p) − ppᵀ). With LLᵀ for the Hessian in the
// intercepts, a coordinate's means are L⁻¹ times its Hessian with them.
type classHessian struct {
	of    *Expansion
	rows  *classRows
	class []int // of each coordinate

	weights, inverseWeights []float64
	probability, curvature  softmax.Table // curvature is B's diagonal
	panels                  softmax.Panels
	scratch                 [][]float64           // one a worker
	weighted                map[int]kernel.Column // by problem column

	factor     cholesky.Factor
	slope      []float64 // L⁻¹ times the intercepts' gradient
	intercepts []float64 // at the origin
}

func (r *classRows) newHessian(e *Expansion) jointHessian {
	const tables = 2
	numbers := tables*r.classes() + kernel.PanelWidth*softmax.PanelCount(r.classes())
	mem.Require("the Hessian of the classes", 8*int64(numbers)*int64(r.count()))
	return &classHessian{
		of:          e,
		rows:        r,
		probability: softmax.NewTable(r.classes(), r.count()),
		curvature:   softmax.NewTable(r.classes(), r.count()),
	}
}

func (h *classHessian) begin(workers int) {
	e, r := h.of, h.rows
	h.class = buffer.Resize(h.class, len(e.columns))
	for k, j := range e.columns {
		h.class[k] = j / r.width
	}
	h.scratch = buffer.Resize(h.scratch, workers)
	h.intercepts = buffer.Zeros(h.intercepts, r.classes())
	copy(h.intercepts, e.part.point.Intercepts)
}

func (h *classHessian) weigh(damping float64) int {
	r := h.rows
	h.weighted = nil
	h.weights = append(h.weights[:0], r.Weights...)
	h.inverseWeights = append(h.inverseWeights[:0], r.inverseWeights...)
	for c := range r.classes() {
		copy(h.probability[c], r.Probability[c])
		copy(h.curvature[c], r.Curvature[c])
	}
	if damping > costs.LeastDamping {
		h.damp(damping)
	}
	if !r.data.HasIntercept() {
		return 0
	}
	h.panels.Load(h.probability)
	r.factorIntercepts(&h.factor, h.probability, h.weights)
	return r.classes()
}

// damp mixes each row with one in which the classes are equally likely. B is
// concave in p, so that adds at least that row's curvature.
func (h *classHessian) damp(damping float64) {
	total := 0.0
	for _, curvature := range h.curvature {
		sum, _ := kernel.Moments(curvature, 0)
		total += sum
	}
	total = h.rows.ranks.Total(total)
	added := damping * max(total/h.rows.totalWeight, costs.LeastDamping)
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

func (h *classHessian) measure(k, worker int, reuse kernel.Column) (means kernel.Column, diagonal float64) {
	column, class := h.of.data[k], h.class[k]
	if len(column.Value) == 0 {
		return kernel.Column{}, 0
	}
	_, diagonal = column.Spread(kernel.Weights{Each: h.curvature[class]}, false)
	if !h.rows.data.HasIntercept() {
		return kernel.Column{}, diagonal
	}
	weighted := buffer.Resize(h.scratch[worker], len(column.Value))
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

// finish eliminates the intercepts from the gradient.
func (h *classHessian) finish() {
	e, r := h.of, h.rows
	if !r.data.HasIntercept() {
		return
	}
	h.slope = append(h.slope[:0], r.excess...)
	h.factor.Forward(h.slope)
	e.interceptGain = -kernel.Dot(h.slope, h.slope) / 2
	for k, j := range e.columns {
		if mean, norm := r.data.Column(j); norm > 0 {
			// The part centres by the rows' weights, and the expansion by its means.
			e.base[k] += (mean-r.centre(j))*r.excess[h.class[k]] - e.joint.means[k].Dot(h.slope)
		}
	}
}

// interceptMove returns the best move for a step, given L⁻¹ times the intercepts'
// gradient before it. It is for the columns as the expansion has centred them.
func (h *classHessian) interceptMove(step, slope []float64) []float64 {
	move := make([]float64, h.rows.classes())
	if !h.rows.data.HasIntercept() {
		return move
	}
	kernel.Axpy(-1, slope, move)
	for k, delta := range step {
		h.of.joint.means[k].AddTo(-delta, move)
	}
	h.factor.Backward(move)
	return move
}

func (h *classHessian) writeIntercepts(intercepts, x []float64, t float64) {
	copy(intercepts, h.intercepts)
	if t == 0 {
		return
	}
	step := slices.Clone(x)
	kernel.Axpy(-1, h.of.origin, step)
	move := h.interceptMove(step, h.slope)
	for k, j := range h.of.columns {
		move[h.class[k]] -= h.rows.centre(j) * step[k]
	}
	kernel.Axpy(t, move, intercepts)
	softmax.Centre(intercepts)
}

// members returns a class's coordinates, and their columns.
func (h *classHessian) members(class int) (coordinates []int, data []kernel.Column) {
	for k, c := range h.class {
		if c == class {
			coordinates = append(coordinates, k)
			data = append(data, h.of.data[k])
		}
	}
	return coordinates, data
}

func (h *classHessian) gramCost(known int) int {
	e := h.of
	var entries int64
	for _, column := range e.data {
		entries += int64(len(column.Value))
	}
	size := int64(len(e.data))
	if mem.Check("weighted columns", 8*(entries+size*size)) != nil {
		return math.MaxInt / 2
	}
	cost := e.weightedCost(e.data, known)
	return cost + cost/h.rows.classes() + gramCostOfSpreading*e.passCost
}

// fillGram takes the entries between classes from the columns times their class's
// probabilities. Within a class that form would cancel, so those come from B's diagonal.
func (h *classHessian) fillGram(ctx context.Context, known int, gram Block) bool {
	e := h.of
	if !e.fillWeighted(ctx, h.weightedColumns(), h.weights, known, gram) {
		return false
	}
	for k := known; k < len(e.data); k++ {
		for other, entry := range gram.row(k)[:k] {
			gram.set(k, other, -entry)
		}
	}
	var within Block
	for class, curvature := range h.curvature {
		coordinates, data := h.members(class)
		first, _ := slices.BinarySearch(coordinates, known)
		if first == len(data) {
			continue
		}
		within = Block{Entries: buffer.Resize(within.Entries, len(data)*len(data)), Stride: len(data)}
		if len(data) > 1 && !e.fillWeighted(ctx, data, curvature, first, within) {
			return false
		}
		for a := first; a < len(coordinates); a++ {
			for b, other := range coordinates[:a] {
				gram.set(coordinates[a], other, within.Entries[a*within.Stride+b])
			}
		}
	}
	return true
}

// weightedColumns returns each coordinate's column times its class's probabilities.
// They are kept as long as those are, since a Gram matrix grows by a few rows at a time.
func (h *classHessian) weightedColumns() []kernel.Column {
	e := h.of
	columns := make([]kernel.Column, len(e.data))
	inUse := make(map[int]kernel.Column, len(e.data))
	for k, column := range e.data {
		weighted, known := h.weighted[e.columns[k]]
		if !known {
			p := h.probability[h.class[k]]
			weighted = kernel.Column{Index: column.Index, Value: make([]float64, len(column.Value))}
			for n, v := range column.Value {
				weighted.Value[n] = v * p[column.Row(n)]
			}
		}
		columns[k] = weighted
		inUse[e.columns[k]] = weighted
	}
	h.weighted = inUse
	return columns
}

func (h *classHessian) scoresOf(x []float64) softmax.Table {
	mem.Require("the scores of the classes", 8*int64(h.of.part.HeldScores()))
	scores := softmax.NewTable(h.rows.classes(), h.rows.count())
	for k, v := range x {
		h.of.data[k].AddTo(v, scores[h.class[k]])
	}
	return scores
}

func (h *classHessian) spill(step, gradient []float64) {
	r := h.rows
	change := h.scoresOf(step)
	move := h.interceptMove(step, nil)
	mean := make([]float64, r.count())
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
		if r.data.HasIntercept() {
			totals[c], _ = kernel.Moments(u, 0)
		}
	}
	r.ranks.Sum(totals)
	product := make([]float64, len(gradient))
	r.multiplyClasses(change, totals, product, h.of.part.workers)
	kernel.Axpy(1, product, gradient)
}

// writeRows has a row for each score, and a free variable s for each row of the
// data: the least Σ p·(u + s)² over s is the curvature along u.
func (h *classHessian) writeRows(x *Explicit) {
	e, r := h.of, h.rows
	count := r.count()
	mem.Require("the rows of a Newton system", 8*numbersOfExplicitRow*int64(e.part.Scores())+4*int64(e.passCost))
	rowsOf := make([][]int32, r.classes())
	for c := range rowsOf {
		for i := range count {
			rowsOf[c] = append(rowsOf[c], int32(c*count+i))
		}
	}
	for k, column := range e.data {
		index := make([]int32, len(column.Value))
		for n := range index {
			index[n] = rowsOf[h.class[k]][column.Row(n)]
		}
		x.X = append(x.X, kernel.Column{Index: index, Value: column.Value})
	}
	if r.data.HasIntercept() {
		for _, rows := range rowsOf[1:] { // the rows' own variables stand in for one intercept
			x.addFree(rows)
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
		x.addFree(scores)
	}
	curvature := make([]float64, count)
	for c, atOrigin := range h.scoresOf(e.origin) {
		clear(curvature)
		kernel.WeightedAxpy(1, h.weights, h.probability[c], curvature)
		x.Slopes = append(x.Slopes, r.Slope[c]...)
		x.addSquares(r.Slope[c], curvature, atOrigin)
	}
}
