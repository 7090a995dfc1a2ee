package separable

import (
	"cmp"
	"math"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/trait"
)

// groupBytes is the memory that each coefficient takes if it is a group of its own.
const groupBytes = 96

// New validates the description of a term on n coefficients.
func New(spec Spec, n int) (*Term, error) {
	traits := trait.OfPenalty(spec.Curve)
	if traits.Err != nil {
		return nil, traits.Err
	}
	t := &Term{Spec: spec, zeroInside: true, elastic: traits.ElasticNet, zero: traits.Zero}
	t.uniform = t.Plain() && t.Scales == nil && t.Groups == nil
	if err := t.SetLambda(spec.Lambda); err != nil {
		return nil, err
	}
	err := cmp.Or(
		checkSetting("penalty weight", spec.Weights, 0, n),
		checkSetting("penalty scale", spec.Scales, 0, n),
		checkSetting("lower bound", spec.Lower, math.Inf(-1), n),
		checkSetting("upper bound", spec.Upper, math.Inf(-1), n),
	)
	if err != nil {
		return nil, err
	}
	if err := t.checkRanges(n); err != nil {
		return nil, err
	}
	if t.Groups == nil {
		return t, nil
	}
	if err := t.findGroups(n); err != nil {
		return nil, err
	}
	if err := t.weighGroups(); err != nil {
		return nil, err
	}
	return t, nil
}

func checkSetting(name string, values []float64, least float64, n int) error {
	if len(values) > 1 && len(values) != n {
		return notice.BadSize.Errorf("there are %d %ss for %d columns", len(values), name, n)
	}
	for j, value := range values {
		if !(value >= least) {
			return notice.BadOption.Errorf("the %s of column %d is %v; it must be a number from %v up", name, j+1, value, least)
		}
	}
	return nil
}

func (t *Term) checkRanges(n int) error {
	for j := range min(n, max(len(t.Lower), len(t.Upper), len(t.Weights), len(t.Scales))) {
		lower, upper := t.givenBounds(j)
		switch {
		case lower > upper:
			return notice.BadOption.Errorf("column %d has lower bound %v above its upper bound %v; correct one of them", j+1, lower, upper)
		case math.IsInf(pick(t.Scales, j, 1), 0):
			return notice.BadOption.Errorf("the penalty scale of column %d is infinite", j+1)
		case lower <= 0 && 0 <= upper:
		case t.held(j):
			return notice.BadOption.Errorf("column %d is held at 0 by an infinite penalty weight, but its bounds exclude 0", j+1)
		default:
			t.zeroInside = false
		}
	}
	return nil
}

// findGroups orders the groups by their first columns.
func (t *Term) findGroups(n int) error {
	if len(t.Groups) != n {
		return notice.BadSize.Errorf("there are %d group numbers for %d columns", len(t.Groups), n)
	}
	if err := mem.Check("listing the groups", groupBytes*int64(n)); err != nil {
		return err
	}
	places := map[int]int{}
	t.GroupOf = make([]int, n)
	for j, number := range t.Groups {
		g, known := places[number]
		if !known {
			g = len(t.Members)
			places[number] = g
			t.Members = append(t.Members, nil)
		}
		t.GroupOf[j] = g
		t.Members[g] = append(t.Members[g], j)
	}
	return nil
}

// weighGroups gives each group √size times the weight that its members share,
// apart from those held at 0.
func (t *Term) weighGroups() error {
	const unknown = -1
	t.groupWeights = make([]float64, len(t.Members))
	for g, members := range t.Members {
		shared := float64(unknown)
		for _, j := range members {
			if t.held(j) {
				continue
			}
			weight := pick(t.Weights, j, 1)
			if shared != unknown && weight != shared {
				return notice.BadOption.Errorf("the columns of group %d have different penalty weights, %v and %v; give them one", t.Groups[j], shared, weight)
			}
			shared = weight
		}
		t.groupWeights[g] = max(shared, 0) * math.Sqrt(float64(len(members)))
	}
	return nil
}
