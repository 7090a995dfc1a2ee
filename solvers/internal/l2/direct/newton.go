package direct

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/linalg/cholesky"
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

// newton drives the residual r = −slope − λα to 0, by steps (λI + DK)⁻¹r for the
// rows' curvatures D. It keeps a factor, from step to step and from λ to λ, while
// the residual falls fast.
type newton struct {
	problem problem
	outer   smooth.Triangle
	at      rowPoint
	trial   rowPoint

	// factor is that of λI + √D·K·√D, at these λ and √D.
	factor   cholesky.Factor
	lambda   float64
	roots    []float64
	outdated bool
	// ofIntercept is what a unit move of the intercept takes off a step.
	ofIntercept []float64
}

func newNewton(p problem, outer smooth.Triangle) *newton {
	rows := p.Smooth.Rows()
	n := &newton{problem: p, outer: outer, at: newRowPoint(rows), trial: newRowPoint(rows), outdated: true}
	n.at.intercept = p.Data.NullIntercept()
	n.at.evaluate(p.Data)
	return n
}

// solve starts from the last solution. A point short of the tolerance is still a
// good start, so it reports false only if it had no usable factor.
func (n *newton) solve(lambda float64) (found dual, ok bool) {
	previous := math.Inf(1)
	for range mostSteps {
		residual := n.at.residual(lambda)
		product := make([]float64, len(residual))
		n.outer.Multiply(product, residual)
		size := weightedNorm(n.problem.Data, residual)
		if n.at.solved(n.problem, size, kernel.Dot(residual, product)/(2*lambda), lambda) {
			break
		}
		fresh := n.outdated || size > contraction*previous
		if n.problem.Stop() || fresh && !n.refactor(lambda) {
			return found, false
		}
		previous = size
		step := n.direction(residual, product)
		change := make([]float64, len(step.alpha))
		n.outer.Multiply(change, step.alpha)
		share := searchLine(n.problem.Data, &n.at, &n.trial, step, change, lambda)
		n.outdated = share < 1
		if share == 0 && fresh {
			break
		}
	}
	return dual{alpha: slices.Clone(n.at.alpha), intercept: n.at.intercept}, true
}

func (n *newton) refactor(lambda float64) bool {
	n.lambda = lambda
	n.roots = n.roots[:0]
	for _, h := range n.at.curvature {
		n.roots = append(n.roots, math.Sqrt(max(h, 0)))
	}
	n.factor.Resize(0) // nothing to carry over
	n.factor.Resize(len(n.roots))
	trace := 0.0
	for i, root := range n.roots {
		row := n.factor.Row(i)
		clear(row)
		kernel.WeightedAxpy(root, n.roots, n.outer.Row(i), row)
		trace += row[i]
		row[i] += lambda
	}
	if !(trace > 0 && trace <= costs.WorstRowCondition*lambda) || !n.factor.Decompose(n.problem.Stop) {
		return false
	}
	if n.problem.Data.HasIntercept() {
		n.ofIntercept = append(n.ofIntercept[:0], n.roots...)
		n.factor.Solve(n.ofIntercept)
		floats.Mul(n.ofIntercept, n.roots)
	}
	return true
}

// direction takes the residual and its product with K, and overwrites the latter.
func (n *newton) direction(residual, product []float64) dual {
	floats.Mul(product, n.roots)
	n.factor.Solve(product)
	step := dual{alpha: product}
	for i, root := range n.roots {
		step.alpha[i] = (residual[i] - root*product[i]) / n.lambda
	}
	if n.problem.Data.HasIntercept() {
		step.intercept = (floats.Sum(step.alpha) + floats.Sum(n.at.alpha)) / floats.Sum(n.ofIntercept)
		kernel.Axpy(-step.intercept, n.ofIntercept, step.alpha)
	}
	return step
}
