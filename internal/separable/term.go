// Package separable is the nonsmooth part of a problem, laid out by coefficient:
// a penalty with its weights, scales and groups, and the bounds. One distance to
// its subdifferential drives both the working set and the certificate.
package separable

import (
	"fmt"
	"math"

	"github.com/sparsefit/sparsefit/internal/trait"
)

// Curve has the methods of objective.Penalty.
type Curve = trait.Curve

// noBound is the size from which a bound means none.
const noBound = 1e20

// Spec holds the fields of solvers.Problem that describe a Term.
type Spec struct {
	Curve                         Curve
	Lambda                        float64
	Weights, Scales, Lower, Upper []float64
	Groups                        []int
}

// Term is a validated Spec.
type Term struct {
	Spec
	// Members lists each group's coefficients; nil without groups.
	Members [][]int
	// GroupOf gives each coefficient's place in Members.
	GroupOf []int

	groupWeights []float64
	plainKink    float64 // the slope at 0 for weight and scale 1
	// zeroInside is true if the bounds of every coefficient contain 0.
	zeroInside bool
}

// New validates the description of a term on n coefficients.
func New(spec Spec, n int) (*Term, error) {
	t := &Term{Spec: spec, zeroInside: true}
	if err := trait.OfPenalty(spec.Curve).Err; err != nil {
		return nil, err
	}
	if err := t.SetLambda(spec.Lambda); err != nil {
		return nil, err
	}
	for _, v := range []struct {
		name   string
		values []float64
		least  float64
	}{
		{"penalty weight", spec.Weights, 0}, {"penalty scale", spec.Scales, 0},
		{"lower bound", spec.Lower, math.Inf(-1)}, {"upper bound", spec.Upper, math.Inf(-1)},
	} {
		if len(v.values) > 1 && len(v.values) != n {
			return nil, fmt.Errorf("there are %d %ss for %d columns", len(v.values), v.name, n)
		}
		for j, value := range v.values {
			if !(value >= v.least) {
				return nil, fmt.Errorf("the %s of column %d is %v; it must be a number from %v up", v.name, j+1, value, v.least)
			}
		}
	}
	if err := t.checkRanges(n); err != nil {
		return nil, err
	}
	return t, t.findGroups(n)
}

func (t *Term) checkRanges(n int) error {
	for j := range min(n, max(len(t.Lower), len(t.Upper), len(t.Weights), len(t.Scales))) {
		lower, upper := t.givenBounds(j)
		switch {
		case lower > upper:
			return fmt.Errorf("column %d has lower bound %v above its upper bound %v; correct one of them", j+1, lower, upper)
		case math.IsInf(pick(t.Scales, j, 1), 0):
			return fmt.Errorf("the penalty scale of column %d is infinite", j+1)
		case lower <= 0 && 0 <= upper:
		case t.held(j):
			return fmt.Errorf("column %d is held at 0 by an infinite penalty weight, but its bounds exclude 0", j+1)
		default:
			t.zeroInside = false
		}
	}
	return nil
}

func (t *Term) findGroups(n int) error {
	if t.Groups == nil {
		return nil
	}
	if len(t.Groups) != n {
		return fmt.Errorf("there are %d group numbers for %d columns", len(t.Groups), n)
	}
	places := map[int]int{}
	t.GroupOf = make([]int, n)
	for j, number := range t.Groups {
		g, known := places[number]
		if !known {
			g, places[number] = len(t.Members), len(t.Members)
			t.Members, t.groupWeights = append(t.Members, nil), append(t.groupWeights, -1)
		}
		t.GroupOf[j], t.Members[g] = g, append(t.Members[g], j)
		if weight := pick(t.Weights, j, 1); t.held(j) {
			continue
		} else if t.groupWeights[g] >= 0 && weight != t.groupWeights[g] {
			return fmt.Errorf("the columns of group %d have different penalty weights, %v and %v; give them one", number, t.groupWeights[g], weight)
		}
		t.groupWeights[g] = pick(t.Weights, j, 1)
	}
	for g, members := range t.Members {
		t.groupWeights[g] = max(t.groupWeights[g], 0) * math.Sqrt(float64(len(members)))
	}
	return nil
}

// pick reads a per-column setting, where one entry stands for all.
func pick(values []float64, j int, absent float64) float64 {
	switch len(values) {
	case 0:
		return absent
	case 1:
		return values[0]
	}
	return values[j]
}

func (t *Term) held(j int) bool { return pick(t.Weights, j, 1) > math.MaxFloat64 }

func (t *Term) givenBounds(j int) (lower, upper float64) {
	if lower = pick(t.Lower, j, noBound); math.Abs(lower) >= noBound {
		lower = math.Inf(-1)
	}
	if upper = pick(t.Upper, j, noBound); math.Abs(upper) >= noBound {
		upper = math.Inf(1)
	}
	return lower, upper
}

// SetLambda changes λ.
func (t *Term) SetLambda(lambda float64) error {
	if !(lambda >= 0 && lambda <= math.MaxFloat64) {
		return fmt.Errorf("lambda is %v; it must be finite and not negative", lambda)
	}
	t.Lambda, t.plainKink = 0, 0
	if t.Curve != nil && lambda > 0 {
		t.Lambda = lambda
		t.plainKink, _ = t.Curve.Derivatives(0, lambda)
	}
	return nil
}

// Convex reports whether the term is convex.
func (t *Term) Convex() bool { return t.Lambda == 0 || t.Curve.Convex() }

// Coordinate returns coefficient j's part of the term.
func (t *Term) Coordinate(j int) Coordinate {
	c := Coordinate{Curve: t.Curve, Lambda: t.Lambda, Scale: pick(t.Scales, j, 1)}
	c.Lower, c.Upper = t.givenBounds(j)
	weight := pick(t.Weights, j, 1)
	if t.held(j) {
		c.Lower, c.Upper, weight = 0, 0, 0
	}
	if t.Members != nil {
		weight = t.groupWeights[t.GroupOf[j]]
	}
	if c.Kink = t.plainKink * c.Scale; weight != 1 {
		c.Reweight(weight)
	}
	return c
}

// Reweight multiplies the coordinate's λ.
func (c *Coordinate) Reweight(factor float64) {
	if c.Lambda, c.Kink = c.Lambda*factor, 0; !c.free() {
		c.Kink, _ = c.Curve.Derivatives(0, c.Lambda)
		c.Kink *= c.Scale
	}
}

// Quiet is a quick test that clears most coefficients of a sparse problem: it
// returns the first j in [from, len(x)) that may not be resting at 0 with a
// gradient within share of the kink, or len(x).
func (t *Term) Quiet(from int, x, gradient []float64, share float64) int {
	if !t.zeroInside || t.Weights != nil || len(t.Scales) == 1 {
		return from
	}
	kink, gradient := share*t.plainKink, gradient[:len(x)]
	if t.Lower != nil || t.Upper != nil {
		for j := from; j < len(x); j++ {
			// A bound at 0 holds against any gradient from its side.
			g, limit := gradient[j], kink*pick(t.Scales, j, 1)
			if x[j] != 0 || !(g <= limit || pick(t.Lower, j, -1) == 0) || !(g >= -limit || pick(t.Upper, j, 1) == 0) {
				return j
			}
		}
		return len(x)
	}
	if t.Scales == nil {
		for j := from; j < len(x); j++ {
			if x[j] != 0 || !(math.Abs(gradient[j]) <= kink) {
				return j
			}
		}
		return len(x)
	}
	scales := t.Scales[:len(x)]
	for j := from; j < len(x); j++ {
		if x[j] != 0 || !(math.Abs(gradient[j]) <= kink*scales[j]) {
			return j
		}
	}
	return len(x)
}

// Contains reports whether x is within the bounds.
func (t *Term) Contains(x []float64) bool {
	if t.Lower == nil && t.Upper == nil && t.Weights == nil {
		return true
	}
	for j, v := range x {
		if v != 0 || !t.zeroInside {
			if lower, upper := t.givenBounds(j); !(lower <= v && v <= upper) || t.held(j) {
				return false
			}
		}
	}
	return true
}

// Gathered is one group's coordinates, values and gradients, side by side.
type Gathered struct {
	Group
	X, Gradient []float64
}

// Gather fills into with group g, reusing its memory.
func (t *Term) Gather(into *Gathered, g int, x, gradient []float64) {
	into.Group, into.X, into.Gradient = into.Group[:0], into.X[:0], into.Gradient[:0]
	for _, j := range t.Members[g] {
		into.Group = append(into.Group, t.Coordinate(j))
		into.X, into.Gradient = append(into.X, x[j]), append(into.Gradient, gradient[j])
	}
}

// Value returns the penalty at x.
func (t *Term) Value(x []float64) (sum float64) {
	if t.Lambda == 0 {
		return 0
	}
	var group Gathered
	for g := range t.Members {
		t.Gather(&group, g, x, x)
		sum += group.Value(group.X)
	}
	if t.Members == nil {
		for j, v := range x {
			if v != 0 {
				c := t.Coordinate(j)
				sum += c.Value(v)
			}
		}
	}
	return sum
}

// Distances calls visit for each coefficient whose distance from stationarity is not 0.
func (t *Term) Distances(x, gradient []float64, visit func(j int, distance float64)) {
	var group Gathered
	for g, members := range t.Members {
		t.Gather(&group, g, x, gradient)
		group.Distances(group.Gradient, group.X, group.Gradient)
		for k, j := range members {
			if group.Gradient[k] != 0 {
				visit(j, group.Gradient[k])
			}
		}
	}
	if t.Members != nil {
		return
	}
	open := t.Open()
	for j := t.Quiet(0, x, gradient, 1); j < len(x); j = t.Quiet(j+1, x, gradient, 1) {
		if open && x[j] == 0 {
			visit(j, math.Abs(gradient[j])-t.DeadZone(j))
			continue
		}
		c := t.Coordinate(j)
		if distance := c.Distance(x[j], gradient[j]); distance != 0 {
			visit(j, distance)
		}
	}
}

// Open reports whether there are no bounds and no weights, so that Quiet is exact
// and a coefficient at 0 is at the distance |gradient| − DeadZone.
func (t *Term) Open() bool {
	return t.Lower == nil && t.Upper == nil && t.Weights == nil && len(t.Scales) != 1
}

// DeadZone returns a size of gradient within which 0 is sure to be the best
// value for the ungrouped coefficient j, or −1 if there is none.
func (t *Term) DeadZone(j int) float64 {
	if !t.zeroInside || t.Weights != nil {
		return -1
	}
	return t.plainKink * pick(t.Scales, j, 1)
}
