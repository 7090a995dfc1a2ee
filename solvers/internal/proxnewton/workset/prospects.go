package workset

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/ranking"
	"github.com/sparsefit/sparsefit/solvers/internal/costs"
)

// LambdaRatio returns the factor on λ at which the blocks now at 0 would all stay there.
func (c *Chooser) LambdaRatio(x, gradient []float64) (factor float64) {
	term, group := c.term, &c.group
	if c.set.Grouped() {
		for g := range term.Members {
			term.Gather(group, g, x, gradient)
			if threshold, _ := group.Derivatives(0); threshold > 0 && group.Norm(group.X) == 0 {
				factor = max(factor, group.GradientNorm(group.Gradient)/threshold)
			}
		}
		return factor
	}
	for j := range term.Candidates(x, gradient, 1) {
		if coordinate := term.Coordinate(j); coordinate.SlopeAtZero > 0 && x[j] == 0 {
			factor = max(factor, 1+coordinate.Distance(0, gradient[j])/coordinate.SlopeAtZero)
		}
	}
	return factor
}

// Prospects are the problem's blocks that a search among local minima may want to exchange.
type Prospects struct {
	// Relieved are so large that a concave penalty has let up on them, smallest first.
	Relieved []int
	// Restrained are held back by the penalty, by how large they would grow without it.
	Restrained []int
	// Work is the cost of finding them.
	Work int
}

// prospect is a block's size and gradient in column norms, and its penalty's slope there and at 0.
type prospect struct{ size, gradient, slope, threshold float64 }

// Prospects lists at most count restrained blocks. It undoes the last check.
func (c *Chooser) Prospects(x, gradient []float64, count int) (found Prospects) {
	var relieved []ranking.Item
	restrained := c.candidates[:0]
	classify := func(block int, p prospect) {
		if p.size > 0 && p.slope < relievedSlope*p.threshold {
			relieved = append(relieved, ranking.Item{Index: block, Score: -p.size})
		}
		if p.slope > restrainedSlope*p.threshold && p.size+p.gradient > 0 {
			restrained = append(restrained, ranking.Item{Index: block, Score: p.size + p.gradient})
		}
	}
	if c.set.Grouped() {
		for g := range c.term.Members {
			classify(g, c.groupProspect(g, x, gradient))
		}
	} else {
		// Short columns can gain by a jump while far below their threshold, so none is
		// passed over unless it is small against the threshold of a standardised one.
		share := 0.0
		if c.term.Scales != nil && len(x) > columnsPerProspect*count {
			share = prospectGradient
		}
		for j := range c.term.Candidates(x, gradient, share) {
			classify(j, c.columnProspect(j, x[j], gradient[j]))
			found.Work += costs.CostOfCoordinate / 2
		}
	}
	c.candidates = restrained
	count = min(count, len(restrained))
	ranking.SelectBest(restrained, count)
	found.Relieved = ranking.BestFirst(relieved)
	found.Restrained = ranking.BestFirst(restrained[:count])
	return found
}

func (c *Chooser) groupProspect(g int, x, gradient []float64) (p prospect) {
	for _, j := range c.term.Members[g] {
		p.size = math.Hypot(p.size, x[j]*c.set.norms[j])
		p.gradient = math.Hypot(p.gradient, gradient[j]/c.set.norms[j])
	}
	group := &c.group
	c.term.Gather(group, g, x, gradient)
	p.threshold, _ = group.Derivatives(0)
	p.slope, _ = group.Derivatives(group.Norm(group.X))
	return p
}

func (c *Chooser) columnProspect(j int, x, gradient float64) prospect {
	coordinate := c.term.Coordinate(j)
	norm := c.set.norms[j]
	p := prospect{size: math.Abs(x) * norm, slope: coordinate.SlopeAtZero, threshold: coordinate.SlopeAtZero}
	if x != 0 {
		slope, _ := coordinate.Derivatives(x)
		p.slope = math.Abs(slope)
	}
	coordinate.Reweight(0)
	p.gradient = coordinate.Distance(x, gradient) / norm
	return p
}
