package model

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// heldOut scores one problem's points on the rows of one fold.
type heldOut struct {
	plan *plan
	data *objective.Data
	rows []int
	y, w []float64
	// least is the part of the loss that no prediction can remove. It differs
	// from fold to fold, and would pass for noise in the standard error.
	least float64
	risk  *heldOutRisk // for the Cox loss

	// placeOf gives each row's place in rows, and slotOf each column's in kept,
	// from 1; 0 is for one that has none.
	placeOf, slotOf []int32
	kept            []kernel.Column
	room            hoard
	full            bool

	scratch             kernel.Column
	z, slope, curvature []float64
}

// columnWords is the size of a kernel.Column without its entries.
const columnWords = 6

func (p *plan) holdOut(rows []int, class int) *heldOut {
	data := p.problems[class].Data
	_, cols := data.Matrix().Dims()
	vector := func() []float64 { return make([]float64, len(rows)) }
	table := func() []float64 { return make([]float64, data.Outputs()*len(rows)) }
	h := &heldOut{
		plan:      p,
		data:      data,
		rows:      rows,
		y:         vector(),
		w:         vector(),
		placeOf:   make([]int32, len(data.Labels())),
		slotOf:    make([]int32, cols),
		scratch:   kernel.Column{Index: make([]int32, len(rows)), Value: vector()},
		z:         table(),
		slope:     table(),
		curvature: table(),
	}
	for n, i := range rows {
		h.placeOf[i] = int32(n + 1)
		h.y[n] = data.Labels()[i]
		h.w[n] = data.Weights()[i]
		h.least += h.w[n] * p.loss.Least(h.y[n])
	}
	if !finite(h.least) {
		h.least = 0 // it is not known
	}
	return h
}

// scores returns the point's score on each of the fold's rows, one output after
// another, until the next call.
func (h *heldOut) scores(point solvers.Point) []float64 {
	clear(h.z)
	coefficients := softmax.TableOf(point.X, h.data.Outputs())
	for output, z := range softmax.TableOf(h.z, h.data.Outputs()) {
		for j, v := range coefficients[output] {
			if v != 0 {
				h.column(j).AddTo(v, z)
			}
		}
		floats.AddConst(entry(point.Intercepts, output, point.Intercept), z)
	}
	if offset := h.data.Offset(); offset != nil {
		for n, i := range h.rows {
			h.z[n] += offset[i]
		}
	}
	return h.z
}

// column returns the fold's part of a column. It keeps that for the next λ while
// memory allows, since a product with all rows costs a good share of a solve.
func (h *heldOut) column(j int) kernel.Column {
	if slot := h.slotOf[j]; slot > 0 {
		return h.kept[slot-1]
	}
	part := h.cut(store(h.data.Matrix()).Line(j))
	h.full = h.full || h.room.add("a fold's columns", vectors(2, len(part.Value))+columnWords) != nil
	if !h.full {
		h.kept = append(h.kept, kernel.Column{Index: slices.Clone(part.Index), Value: slices.Clone(part.Value)})
		h.slotOf[j] = int32(len(h.kept))
	}
	return part
}

// cut returns the entries of a column in the fold's rows, until the next call.
func (h *heldOut) cut(whole kernel.Column) kernel.Column {
	part := kernel.Column{Index: h.scratch.Index[:0], Value: h.scratch.Value[:0]}
	if len(whole.Value) == len(h.placeOf) {
		for _, i := range h.rows {
			part.Value = append(part.Value, whole.Value[i])
		}
		return kernel.Column{Value: part.Value}
	}
	for k, v := range whole.Value {
		if place := h.placeOf[whole.Row(k)]; place > 0 {
			part.Index = append(part.Index, place-1)
			part.Value = append(part.Value, v)
		}
	}
	return part
}

// meanLoss is CVLoss for one predictor.
func (h *heldOut) meanLoss(scores []float64) float64 {
	total := 0.0
	if deviance := h.plan.loss.Deviance; deviance == nil {
		total = h.data.Loss().Eval(scores, h.y, h.w, h.slope, h.curvature) - h.least
	} else {
		for n, z := range scores {
			total += h.w[n] * deviance(z, h.y[n])
		}
	}
	weight := floats.Sum(h.w)
	h.plan.ranks.SumEach(&total, &weight)
	return total / weight
}

// measure returns a metric other than CVLoss on some rows, given each predictor's
// scores on them.
func (p *plan) measure(metric CVMetric, rows []int, scores [][]float64) float64 {
	m := &p.model
	link := linkOf(p.loss)
	weights := p.problems[0].Data.Weights()
	var (
		total, weight float64
		ranked        scoreRanks
	)
	row := make([]float64, len(scores))
	probabilities := make([]float64, len(m.Classes))
	for n, i := range rows {
		for class := range row {
			row[class] = scores[class][n]
		}
		w := weights[i]
		weight += w
		class, _ := m.classOf(p.y[i])
		switch {
		case metric == CVAUC:
			ranked = append(ranked, rank{score: margin(row), positives: w * float64(class), negatives: w * float64(1-class)})
		case metric == CVError:
			if m.label(link, row) != p.y[i] {
				total += w
			}
		case m.Classes == nil:
			total += w * math.Abs(m.label(link, row)-p.y[i])
		default:
			// What the row's own class lacks, the others have too much.
			link.probabilities(probabilities, row)
			total += w * 2 * (1 - probabilities[class])
		}
	}
	if metric == CVAUC {
		return ranked.pooled(p.ranks).merged(0).auc()
	}
	p.ranks.SumEach(&total, &weight)
	return total / weight
}
