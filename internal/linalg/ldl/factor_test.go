package ldl

import (
	"errors"
	"math"
	"runtime"
	"runtime/debug"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// clique has a full pattern of the given value, so that it is stored as panels.
func clique(positive, negative int, value float64) *system {
	s := newSystem(positive, negative)
	for j := range s.signs {
		for i := range j {
			s.join(i, j, value)
		}
	}
	return s
}

func TestBadPivotsAreReplacedAndCounted(t *testing.T) {
	for name, s := range map[string]*system{"columns": newSystem(20, 20), "a panel": clique(20, 20, 0)} {
		s.shift()
		want := map[int]float64{3: 0.5, 11: 0.5, 25: -0.5, 39: -0.5}
		s.add(3, 3, -1)
		s.add(11, 11, -7)
		s.add(25, 25, 1-1e-12)
		s.add(39, 39, 2)
		f, replaced := s.factor(t, 1, Regularisation{Threshold: 1e-9, Replacement: 0.5})
		if replaced != len(want) {
			t.Errorf("%s: %d pivots replaced, want %d", name, replaced, len(want))
		}
		x := make([]float64, len(s.signs))
		floats.AddConst(1, x)
		testenv.Check(t, f.Solve(x, x, nil))
		for j, sign := range s.signs {
			pivot, ok := want[j]
			if !ok {
				pivot = float64(sign)
			}
			testenv.Near(t, name+": a pivot", 1/x[j], pivot, 0)
		}

		_, values := s.compressed()
		if _, err := f.Factorise(values, Regularisation{}, nil); !errors.Is(err, ErrPivot) {
			t.Errorf("%s: with no replacement: %v", name, err)
		}
		testenv.WantError(t, f.Solve(x, x, nil), "no factorisation")
		for _, bad := range []float64{math.NaN(), math.Inf(1)} {
			values[1] = bad
			if _, err := f.Factorise(values, Regularisation{Replacement: 1}, nil); !errors.Is(err, ErrPivot) {
				t.Errorf("%s: with %v: %v", name, bad, err)
			}
		}
	}
}

func TestEveryPhaseCanBeStopped(t *testing.T) {
	r := testenv.NewRand(3)
	s := randomSystem(r, 200, 4, 2, 0)
	pattern, values := s.compressed()
	f, _ := s.factor(t, 1, Regularisation{})
	b := r.Vector(len(s.signs))
	x := make([]float64, len(b))
	stop := func() bool { return true }

	_, analyse := Analyse(pattern, s.signs, Limits{Stop: stop})
	solve := f.Solve(x, b, stop)
	_, factorise := f.Factorise(values, Regularisation{}, stop)
	for phase, err := range []error{analyse, solve, factorise} {
		if !errors.Is(err, ErrStopped) {
			t.Errorf("phase %d: %v", phase, err)
		}
	}

	floats.Scale(2, values)
	_, err := f.Factorise(values, Regularisation{}, nil)
	testenv.Check(t, err)
	testenv.Check(t, f.Solve(x, b, nil))
	floats.Scale(2, x)
	if d := distanceFromDense(t, s.dense(), x, b); !(d < 1e-12) {
		t.Errorf("new values after a stop: off by %g", d)
	}
}

func TestRepeatedUseAllocatesNothing(t *testing.T) {
	r := testenv.NewRand(4)
	s := randomSystem(r, 400, 4, 2, 1)
	_, values := s.compressed()
	f, _ := s.factor(t, 1, Regularisation{})
	b := r.Vector(len(s.signs))
	x := make([]float64, len(b))
	allocations := testing.AllocsPerRun(5, func() {
		_, err := f.Factorise(values, Regularisation{}, nil)
		testenv.Check(t, err)
		testenv.Check(t, f.Solve(x, b, nil))
	})
	if allocations != 0 {
		t.Errorf("%v allocations a run", allocations)
	}
}

// chain is the system of a fit whose differences of the given order are constrained.
func chain(n, order int) *system {
	s := newSystem(n, n-order)
	for i := range n - order {
		for k := range order + 1 {
			s.add(i+k, n+i, float64(1-2*(k%2)))
		}
	}
	return s.shift()
}

func TestMemoryIsPredictedAndChecked(t *testing.T) {
	for name, s := range map[string]*system{"chain": chain(50_000, 2), "random": randomSystem(testenv.NewRand(5), 12_000, 6, 0, 0)} {
		pattern, _ := s.compressed()
		a, err := Analyse(pattern, s.signs, Limits{})
		testenv.Check(t, err)
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		_, err = a.NewFactor(1)
		testenv.Check(t, err)
		runtime.ReadMemStats(&after)
		const padding = 12 << 20 // of three arrays, to whole huge pages
		if used := float64(after.TotalAlloc - before.TotalAlloc); used < 0.8*a.Bytes || used > a.Bytes+padding {
			t.Errorf("%s: predicted %g bytes, and took %g", name, a.Bytes, used)
		}

		limit := debug.SetMemoryLimit(int64(a.Bytes / 2))
		_, err = a.NewFactor(1)
		debug.SetMemoryLimit(limit)
		testenv.WantError(t, err, "sparse factorisation", "memory")
	}
}

func TestBadArgumentsAreErrors(t *testing.T) {
	for phrase, c := range map[string]struct {
		pattern Pattern
		signs   []int8
	}{
		"column starts":  {Pattern{}, nil},
		"sign of pivot":  {Pattern{Start: []int{0, 0}}, []int8{0}},
		"spans entries":  {Pattern{Start: []int{0, 1}}, []int8{1}},
		"upper triangle": {Pattern{Start: []int{0, 1, 1}, Index: []int32{1}}, []int8{1, 1}},
	} {
		_, err := Analyse(c.pattern, c.signs, Limits{})
		testenv.WantError(t, err, phrase)
	}
	f, _ := newSystem(0, 0).factor(t, 1, Regularisation{})
	testenv.Check(t, f.Solve(nil, nil, nil))
	one := []float64{1}
	testenv.WantError(t, f.Solve(one, one, nil), "order 0")
	_, err := f.Factorise(one, Regularisation{}, nil)
	testenv.WantError(t, err, "1 values")
}
