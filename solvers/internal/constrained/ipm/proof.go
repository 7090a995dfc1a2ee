package ipm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/proof"
)

func entriesOf(matrix []kernel.Column) proof.Matrix {
	return func(visit func(row, column int, value float64)) {
		for j, c := range matrix {
			for i, v := range c.Entries {
				visit(i, j, v)
			}
		}
	}
}

func (p *Problem) polyhedron() proof.Polyhedron {
	return proof.Polyhedron{
		A:            entriesOf(p.A),
		B:            p.B,
		Inequalities: p.Inequalities,
		Columns:      len(p.Variables),
		Bounds:       func(j int) (lower, upper float64) { return p.Variables[j].Lower, p.Variables[j].Upper },
	}
}

func (p *Problem) objective() proof.Objective {
	f := proof.Objective{
		Q:       entriesOf(p.Q),
		Convex:  true,
		Penalty: p.penalty,
		Curved:  func(j int) bool { return p.Variables[j].Ridge > 0 },
		X:       entriesOf(p.X),
		Rows:    len(p.Losses),
		Loss:    p.loss,
	}
	for _, v := range p.Variables {
		f.Linear = append(f.Linear, v.Linear)
	}
	return f
}

func (p *Problem) penalty(x []float64) (sum float64) {
	for j, v := range p.Variables {
		sum += v.SlopeAtZero*math.Abs(x[j]) + v.Ridge*x[j]*x[j]/2
	}
	for _, group := range p.Groups {
		sum += group.value(x)
	}
	return sum
}

func (p *Problem) loss(z, slopes []float64) (sum float64) {
	for i, loss := range p.Losses {
		sum += loss.Slope*z[i] + loss.Curvature*z[i]*z[i]/2 + loss.Jump*max(z[i]-loss.Knot, 0)
		slopes[i] = loss.Slope + loss.Curvature*z[i]
		if z[i] > loss.Knot {
			slopes[i] += loss.Jump
		}
	}
	return sum
}
