package constraints_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
)

var four = constraints.Variables{Count: 4, Names: []string{"age", "a<b & c", "blood.pressure", "e1"}}

func rowsOf(set constraints.Set) string {
	var rows []string
	for i, b := range set.B {
		rows = append(rows, fmt.Sprint(mat.Row(nil, i, set.A), "<=", b))
	}
	for i, b := range set.Beq {
		rows = append(rows, fmt.Sprint(mat.Row(nil, i, set.Aeq), "=", b))
	}
	return strings.Join(rows, "; ")
}

var spellings = map[string]string{
	"sum = 0":                         "[1 1 1 1]=0",
	"x3 <= 2*x4 + 1":                  "[0 0 1 -2]<=1",
	"sum(x1..x2, x4)>=1e-1":           "[-1 -1 0 -1]<=-0.1",
	"increasing(x1..x3)":              "[1 -1 0 0]<=0; [0 1 -1 0]<=0",
	"decreasing":                      "[0 0 -1 1]<=0; [0 -1 1 0]<=0; [-1 1 0 0]<=0",
	"0 ≤ x1 − x2 <= 5":                "[-1 1 0 0]<=0; [1 -1 0 0]<=5",
	"-(x1 - 3x2)/2 + x1*2 == 4":       "[1.5 1.5 0 0]=4",
	"age + `a<b & c` = 2 e1":          "[1 1 0 -2]=0",
	"sum(age..blood.pressure) <= 2e1": "[1 1 1 0]<=20",
}

func TestParse(t *testing.T) {
	for text, want := range spellings {
		if set, err := constraints.Parse(text, four); err != nil || rowsOf(set) != want {
			t.Errorf("%s: got %s, %v; want %s", text, rowsOf(set), err, want)
		}
	}
	if set, err := constraints.Parse("x0 = 1", constraints.Variables{Count: 2, ZeroBased: true}); err != nil || rowsOf(set) != "[1 0]=1" {
		t.Errorf("zero-based: got %s, %v", rowsOf(set), err)
	}
}

func TestTyposArePointedAt(t *testing.T) {
	for _, c := range []struct{ before, from, reason string }{
		{"", "summ = 0", "unknown name"}, {"x1 + ", "x5 <= 1", "out of range"}, {"", "x0 = 1", "x1 to x4"}, {"x1 ", "< 1", "strict"},
		{"x1 ", "=< 1", "write <="}, {"x1", "*x2 = 1", "not linear"}, {"x1 + x2", "", "expected"}, {"x1 <= ", "", "expected a number"},
		{"sum(x1..x3 ", "<= 1", "expected .."}, {"sum(x3", "..x1) = 1", "backwards"}, {"x1 = ", "1.2.3", "not a finite number"},
		{"", "1 <= 2", "no coefficient"}, {"increasing ", "= 1", "unexpected"}, {"x1 = 1", ",5", "expected"},
	} {
		_, err := constraints.Parse(c.before+c.from, four)
		if syntax := new(constraints.SyntaxError); !errors.As(err, &syntax) || syntax.Offset != len(c.before) || !strings.Contains(syntax.Reason, c.reason) {
			t.Errorf("%s: got %v; want %q at %d", c.before+c.from, err, c.reason, len(c.before))
		}
	}
}

func FuzzParse(f *testing.F) {
	for text := range spellings {
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		set, err := constraints.Parse(text, four)
		if syntax := new(constraints.SyntaxError); err == nil && set.Empty() || err != nil && (!errors.As(err, &syntax) || syntax.Error() == "") {
			t.Fatalf("got %+v, %v", set, err)
		}
	})
}

func TestBarriersAgainstFiniteDifferences(t *testing.T) {
	const h = 1e-6
	r := testenv.NewRand(1)
	a, aeq := r.Matrix(5, 4, 0.7), r.Matrix(2, 4, 1)
	system, err := constraints.Set{A: a, B: []float64{0.5, 1, 1.5, 2, 0.7}, Aeq: aeq, Beq: r.Vector(2)}.Compile(4)
	testenv.Check(t, err)
	for _, mu := range []float64{0, 0.3} {
		b, x, total := system.NewBarrier(), make([]float64, 4), 0.0
		b.SetMultipliers([]float64{0, 2, 0.1, 1e-30, 1, -1, 3})
		b.SetStiffness([]float64{1, 2, 3, 4, 5, 6, 7})
		b.SetMu(mu)
		start, _, _ := b.Rows()
		start = slices.Clone(start)
		for range 300 {
			j := r.IntN(4)
			testenv.Near(t, "the gradient", (b.Change(j, h)-b.Change(j, -h))/(2*h), b.Gradient(j), 1e-5)
			testenv.Near(t, "the curvature", (b.Change(j, h)+b.Change(j, -h))/(h*h), b.Curvature(j), 1e-4)
			delta := r.NormFloat64() - x[j]
			if longest := b.LongestStep(j, delta); longest < 2 {
				if !math.IsInf(b.Change(j, 1.001*longest*delta), 1) || math.IsInf(b.Change(j, 0.999*longest*delta), 0) {
					t.Fatalf("the domain does not end at %v", longest)
				}
				delta *= longest / 4
			}
			total, x[j] = total+b.Change(j, delta), x[j]+delta
			b.Move(j, delta)
		}
		testenv.Near(t, "the sum of the changes", total, b.ChangeSince(start), 1e-10)
		if slack, _, _ := b.Rows(); !floats.EqualApprox(slack, floats.SubTo(start, start, testenv.Times(system.Matrix(), x)), 1e-12) {
			t.Errorf("the slack is %v, want %v", slack, start)
		}
	}
}

func TestConflictNeedsAProof(t *testing.T) {
	// x₁ + x₂ ≤ 1, −x₁ ≤ −1, x₁ ≤ 9.
	system, err := constraints.Set{A: mat.NewDense(3, 2, []float64{1, 1, -1, 0, 1, 0}), B: []float64{1, -1, 9}}.Compile(2)
	testenv.Check(t, err)
	for lower, want := range map[float64][]int{0.5: {0, 1}, 0: nil, math.Inf(-1): nil} {
		if got := system.Conflict([]float64{1, 1, 0}, func(int) (float64, float64) { return lower, math.Inf(1) }); !slices.Equal(got, want) {
			t.Errorf("with x ≥ %v the conflict is %v, want %v", lower, got, want)
		}
	}
}

func TestMoveAllIsEachMove(t *testing.T) {
	r := testenv.NewRand(2)
	system, err := constraints.Set{A: r.Matrix(9, 4, 0.7), B: r.Vector(9), Aeq: r.Matrix(2, 4, 1), Beq: r.Vector(2)}.Compile(4)
	testenv.Check(t, err)
	together, singly := system.NewBarrier(), system.NewBarrier()
	for range 20 {
		deltas := r.Vector(4)
		together.MoveAll(slices.All(deltas))
		for j, delta := range deltas {
			singly.Move(j, delta)
		}
		_, estimate, curvature := together.Rows()
		_, wantEstimate, wantCurvature := singly.Rows()
		if !floats.EqualApprox(estimate, wantEstimate, 1e-12) || !floats.Equal(curvature, wantCurvature) {
			t.Fatalf("estimates %v and curvatures %v, want %v and %v", estimate, curvature, wantEstimate, wantCurvature)
		}
	}
}
