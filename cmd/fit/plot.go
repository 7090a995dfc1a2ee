package main

import (
	"fmt"
	"io"
	"path/filepath"
	"slices"

	"github.com/sparsefit/sparsefit/internal/chart"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/model"
)

func (r *fitted) writePlot(w io.Writer) error {
	format, err := r.plotFormat()
	if err != nil {
		return err
	}
	c := r.convergenceChart()
	if r.Model.CV != nil {
		c = cvChart(r.Model)
	} else if r.Model.Path != nil {
		c = pathChart(r.Model)
	}
	c.Title += ", " + describeTerm(r.Model.Penalty, "penalty")
	if r.Data != nil {
		c.Title += ": " + filepath.Base(display.File(r.Data.Path))
	}
	return c.Write(w, format)
}

func (r *fitted) convergenceChart() chart.Chart {
	kkt, violation, excess := chart.Series{Name: "kkt"}, chart.Series{Name: "violation", Style: 1}, chart.Series{Name: "objective − final", Style: 2}
	for _, row := range r.trace {
		kkt.X, kkt.Y, violation.Y = append(kkt.X, float64(row.epoch)), append(kkt.Y, row.KKT), append(violation.Y, row.Violation)
		above := row.Objective - r.trace[len(r.trace)-1].Objective
		if r.Maximises() {
			excess.Name = "final − objective"
			above = -above
		}
		excess.Y = append(excess.Y, above)
	}
	violation.X, excess.X = kkt.X, kkt.X
	return chart.Chart{Title: "Convergence of " + r.Model.Solver, X: chart.Axis{Label: "epoch", Whole: true},
		Y: chart.Axis{Label: "error", Log: true}, Series: []chart.Series{kkt, violation, excess}}
}

var lambdaAxis = chart.Axis{Label: "lambda", Log: true, Reversed: true}

// pathChart names the largest coefficients, and draws many more in grey.
func pathChart(m *model.Model) chart.Chart {
	const named, drawn = 8, 300
	c := chart.Chart{Title: "Coefficient paths", X: lambdaAxis, Y: chart.Axis{Label: "coefficient"}}
	seen := map[[2]int]bool{}
	// Coefficients that have left the model by the last λ are drawn too.
	for _, from := range slices.Backward(m.Path) {
		for _, coefficient := range bySize(from) {
			key := [2]int{coefficient.class, coefficient.column}
			if len(c.Series) == drawn {
				return c
			} else if seen[key] {
				continue
			}
			seen[key] = true
			series := chart.Series{Style: len(c.Series)}
			if len(c.Series) < named {
				series.Name = coefficient.name(m)
			}
			for _, s := range m.Path {
				p, value := s.Predictors[coefficient.class], 0.0
				if k, found := slices.BinarySearch(p.Columns, coefficient.column); found {
					value = p.Values[k]
				}
				series.X, series.Y = append(series.X, s.Lambda), append(series.Y, value)
			}
			c.Series = append(c.Series, series)
		}
	}
	return c
}

func cvChart(m *model.Model) chart.Chart {
	curve, least := chart.Series{Name: "mean ± standard error", Dots: true}, m.Solution
	for _, s := range m.Path {
		if s.CV == nil {
			break
		}
		curve.X, curve.Y, curve.Errors = append(curve.X, s.Lambda), append(curve.Y, s.CV.Mean), append(curve.Errors, s.CV.SE)
		if cvCost(m, s.CV.Mean) < cvCost(m, least.CV.Mean) {
			least = s
		}
	}
	mark := func(rule string, s model.Solution) chart.Mark {
		return chart.Mark{Name: fmt.Sprintf("%s: %.3g, %s nonzero", rule, s.Lambda, display.Commas(s.Nonzeros())), X: s.Lambda}
	}
	within := slices.IndexFunc(curve.Y, func(mean float64) bool { return cvCost(m, mean) <= cvCost(m, least.CV.Mean)+least.CV.SE })
	return chart.Chart{Title: "Cross-validation", X: lambdaAxis, Y: chart.Axis{Label: "held-out " + describeCVMetric(m)},
		Series: []chart.Series{curve}, Marks: []chart.Mark{mark("min", least), mark("1se", m.Path[max(within, 0)])}}
}
