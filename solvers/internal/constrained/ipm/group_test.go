package ipm

import (
	"math"
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/solvers/internal/constrained/ipm/kkt"
)

func length(group Group, x []float64) (size float64) {
	for k, j := range group.Members {
		size = math.Hypot(size, group.Scales[k]*x[j])
	}
	return size
}

// plantGroups gathers the answer's zeros into some groups and mixes the other
// variables into more, with linear terms that keep the answer optimal.
func plantGroups(r testenv.Rand, p *Problem, answer Point, degenerate bool) {
	var pools [2][]int
	for j, x := range answer.X {
		if x == 0 && r.IntN(4) > 0 {
			pools[0] = append(pools[0], j)
		} else if r.IntN(6) > 0 {
			pools[1] = append(pools[1], j)
		}
	}
	for _, pool := range pools {
		for members := range slices.Chunk(pool, 1+r.IntN(6)) {
			group := Group{Members: members, SlopeAtZero: float64(min(r.IntN(8), 1)) * (0.1 + r.Float64())}
			for range members {
				group.Scales = append(group.Scales, math.Exp(r.NormFloat64()))
			}
			towards, share := answer.X, 1.0
			if length(group, towards) == 0 {
				towards = r.Vector(len(towards))
				if !degenerate || r.IntN(3) > 0 {
					share = 0.9 * r.Float64()
				}
			}
			for k, j := range members {
				p.Variables[j].Linear -= share * group.SlopeAtZero * group.Scales[k] * group.Scales[k] * towards[j] / length(group, towards)
			}
			p.Groups = append(p.Groups, group)
		}
	}
}

func TestGroupsReachPlantedOptima(t *testing.T) {
	forms := []kkt.Form{kkt.Cheapest, kkt.Whole, kkt.RowsEliminated, kkt.ColumnsEliminated}
	steps, count := 0, cases(400)
	for seed := range count {
		r := testenv.NewRand(seed)
		how := drawRecipe(r)
		how.kinks = true
		p, answer := plant(r, how)
		plantGroups(r, p, answer, how.degenerate)
		settings := Settings{Tolerance: 1e-9}
		if seed%5 == 0 {
			settings.Start = &Point{X: r.Vector(len(p.Variables))}
		}
		result := solve(t, p, forms[seed%len(forms)], settings)
		steps += result.Steps
		got, want := objective(p, result.X), objective(p, answer.X)
		if result.Status != Solved || !(math.Abs(got-want) <= 1e-7*(1+math.Abs(want))) {
			t.Errorf("seed %d: %v after %d steps with error %.1e; objective %.10g, want %.10g", seed, result.Status, result.Steps, result.Error, got, want)
		}
	}
	if steps > 15*count {
		t.Errorf("%d steps for %d problems", steps, count)
	}
}

func TestGroupsVanishExactly(t *testing.T) {
	for seed := range cases(60) {
		r := testenv.NewRand(seed)
		p, answer := plant(r, recipe{variables: 40, losses: 30, inequalities: 10, equalities: 3, density: 0.4,
			ridge: true, kinks: true, twoPiece: seed%2 == 0})
		plantGroups(r, p, answer, false)
		result := solve(t, p, kkt.Cheapest, Settings{})
		for j, want := range answer.X {
			v := p.Variables[j]
			exact := want == 0 || want == v.Lower || want == v.Upper
			if got := result.X[j]; exact && got != want || math.Abs(got-want) > 1e-7 {
				t.Errorf("seed %d: x[%d] = %v, want %v", seed, j, got, want)
			}
		}
	}
}

// The slope (3, 4) has length 5, so only a kink above that holds the pair at 0.
func TestAGroupDecidesWhetherThereIsARay(t *testing.T) {
	for kink, want := range map[float64]Status{4.9: Unbounded, 5.1: Solved} {
		p := &Problem{Variables: []Variable{Free(), Free()}, Groups: []Group{{Members: []int{0, 1}, Scales: []float64{1, 1}, SlopeAtZero: kink}}}
		p.Variables[0].Linear = 3
		p.Variables[1].Linear = 4
		result := solve(t, p, kkt.Cheapest, Settings{})
		if result.Status != want || want == Unbounded && objective(p, result.Ray) >= 0 || want == Solved && objective(p, result.X) != 0 {
			t.Errorf("kink %v: %v at %v with ray %v, want %v", kink, result.Status, result.X, result.Ray, want)
		}
	}
}

func TestBadGroupsAreRefused(t *testing.T) {
	pair := Group{Members: []int{0, 1}, Scales: []float64{1, 1}, SlopeAtZero: 1}
	p := chain([]float64{3, 1, 2}, 1, -1)
	p.Groups = []Group{pair}
	solver, err := Double.Analyse(p, Limits{})
	testenv.Check(t, err)
	for phrase, groups := range map[string][]Group{
		"in no other":    {pair, pair},
		"positive scale": {{Members: []int{0, 1}, Scales: []float64{1, 0}}},
		"pattern":        {{Members: []int{1, 2}, Scales: []float64{1, 1}}},
	} {
		p.Groups = groups
		_, err := solver.Solve(p, Settings{})
		testenv.WantError(t, err, phrase)
	}
}
