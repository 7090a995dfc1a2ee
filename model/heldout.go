package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers"
)

// heldOut scores one predictor's points on the rows of one fold.
type heldOut struct {
	plan *plan
	data *objective.Data
	rows []int
	y, w []float64
	// least is the part of the loss that no prediction can remove. It differs
	// from fold to fold, and would pass for noise in the standard error.
	least float64

	products            []float64 // scratch, for all rows
	z, slope, curvature []float64 // scratch, for the fold's
}

func (p *plan) holdOut(rows []int, class int) *heldOut {
	data := p.problems[class].Data
	vector := func() []float64 { return make([]float64, len(rows)) }
	h := &heldOut{
		plan:      p,
		data:      data,
		rows:      rows,
		y:         vector(),
		w:         vector(),
		products:  make([]float64, len(data.Labels())),
		z:         vector(),
		slope:     vector(),
		curvature: vector(),
	}
	for n, i := range rows {
		h.y[n] = data.Labels()[i]
		h.w[n] = data.Weights()[i]
		h.least += h.w[n] * p.loss.Least(h.y[n])
	}
	if !finite(h.least) {
		h.least = 0 // it is not known
	}
	return h
}

// scores returns the point's score on each of the fold's rows, until the next call.
func (h *heldOut) scores(point solvers.Point) []float64 {
	_ = h.data.Matrix().MulVec(h.products, point.X) // the sizes are the problem's
	for n, i := range h.rows {
		h.z[n] = h.products[i] + point.Intercept
	}
	return h.z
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
	return total / floats.Sum(h.w)
}

// measure returns a metric other than CVLoss on some rows, given each predictor's
// scores on them.
func (p *plan) measure(metric CVMetric, rows []int, scores [][]float64) float64 {
	m := &p.model
	link := linkOf(p.loss)
	weights := p.problems[0].Data.Weights()
	var (
		total, weight float64
		ranked        ranks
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
		return ranked.merged(0).auc()
	}
	return total / weight
}
