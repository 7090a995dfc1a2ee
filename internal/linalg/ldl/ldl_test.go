package ldl

import (
	"errors"
	"math"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"pgregory.net/rapid"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

// system is a symmetric matrix under construction.
type system struct {
	signs   []int8
	columns [][]entry
}

type entry struct {
	row   int32
	value float64
}

func newSystem(positive, negative int) *system {
	signs := slices.Concat(slices.Repeat([]int8{1}, positive), slices.Repeat([]int8{-1}, negative))
	return &system{signs: signs, columns: make([][]entry, len(signs))}
}

func (s *system) add(i, j int, value float64) {
	s.columns[max(i, j)] = append(s.columns[max(i, j)], entry{int32(min(i, j)), value})
}

// join adds an entry, and as much to the diagonal as keeps its block definite.
func (s *system) join(i, j int, value float64) {
	s.add(i, j, value)
	if s.signs[i] == s.signs[j] {
		s.add(i, i, float64(s.signs[i])*math.Abs(value))
		s.add(j, j, float64(s.signs[j])*math.Abs(value))
	}
}

func (s *system) shift() *system {
	for j, sign := range s.signs {
		s.add(j, j, float64(sign))
	}
	return s
}

func (s *system) compressed() (Pattern, []float64) {
	p := Pattern{Start: []int{0}}
	var values []float64
	for _, column := range s.columns {
		for _, e := range column {
			p.Index = append(p.Index, e.row)
			values = append(values, e.value)
		}
		p.Start = append(p.Start, len(values))
	}
	return p, values
}

func (s *system) dense() *mat.SymDense {
	m := mat.NewSymDense(len(s.signs), nil)
	for j, column := range s.columns {
		for _, e := range column {
			m.SetSym(int(e.row), j, m.At(int(e.row), j)+e.value)
		}
	}
	return m
}

func (s *system) factor(t testing.TB, workers int, rule Regularisation) (f *Factor, replaced int) {
	t.Helper()
	pattern, values := s.compressed()
	a, err := Analyse(pattern, s.signs, Limits{})
	testenv.Check(t, err)
	f, err = a.NewFactor(workers)
	testenv.Check(t, err)
	replaced, err = f.Factorise(values, rule, nil)
	testenv.Check(t, err)
	return f, replaced
}

// randomSystem has scattered entries, cliques and full rows, and signs in no order.
func randomSystem(r testenv.Rand, n, perColumn, cliques, fullRows int) *system {
	s := newSystem(n/2, n-n/2)
	r.Shuffle(n, func(i, j int) { s.signs[i], s.signs[j] = s.signs[j], s.signs[i] })
	for range n * perColumn / 2 {
		s.join(r.IntN(n), r.IntN(n), r.NormFloat64())
	}
	for range cliques {
		members := r.Perm(n)[:r.IntN(n/3+1)]
		for k, i := range members {
			for _, j := range members[:k] {
				s.join(i, j, r.NormFloat64())
			}
		}
	}
	for range fullRows {
		i := r.IntN(n)
		for j := range n {
			s.join(i, j, r.NormFloat64())
		}
	}
	return s.shift()
}

func drawSystem(t *rapid.T) (*system, testenv.Rand) {
	r := testenv.NewRand(rapid.Int().Draw(t, "seed"))
	return randomSystem(r,
		rapid.IntRange(1, 160).Draw(t, "order"),
		rapid.IntRange(0, 8).Draw(t, "entries a column"),
		rapid.IntRange(0, 4).Draw(t, "cliques"),
		rapid.IntRange(0, 2).Draw(t, "full rows")), r
}

// distanceFromDense compares a solution with gonum's, relative to its size.
func distanceFromDense(t testing.TB, m mat.Matrix, x, b []float64) float64 {
	t.Helper()
	var want mat.VecDense
	testenv.Check(t, want.SolveVec(m, mat.NewVecDense(len(b), b)))
	return floats.Distance(x, want.RawVector().Data, 2) / want.Norm(2)
}

// onEachKernel runs a test with the Go twins, and with AVX-512 where there is any.
func onEachKernel(t *testing.T, test func(*testing.T)) {
	t.Helper()
	if useAVX512 {
		t.Run("AVX-512", test)
		useAVX512 = false
		defer func() { useAVX512 = true }()
	}
	t.Run("twins", test)
}

func TestSolveMatchesDenseLU(t *testing.T) { onEachKernel(t, testSolveMatchesDenseLU) }

func testSolveMatchesDenseLU(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		s, r := drawSystem(rt)
		f, _ := s.factor(t, 1, Regularisation{})
		b := r.Vector(len(s.signs))
		x := slices.Clone(b)
		testenv.Check(t, f.Solve(x, x, nil))
		if d := distanceFromDense(t, s.dense(), x, b); !(d < 1e-12) {
			rt.Fatalf("the solution is off by %g", d)
		}
	})
}

func TestCountsMatchBruteForce(t *testing.T) {
	testenv.Property(t, func(rt *rapid.T) {
		s, _ := drawSystem(rt)
		pattern, _ := s.compressed()
		a, err := Analyse(pattern, s.signs, Limits{})
		testenv.Check(t, err)
		n := len(s.signs)
		joined := make([]bool, n*n)
		for j := range n {
			for _, i := range pattern.column(j) {
				row, column := lower.locate(a.place[i], a.place[j])
				joined[int(column)*n+int(row)] = true
			}
		}
		entries, flops := 0, 0
		for j := range n {
			count := 1
			for i := j + 1; i < n; i++ {
				if joined[j*n+i] {
					count++
					for k := i; k < n; k++ {
						joined[i*n+k] = joined[i*n+k] || joined[j*n+k]
					}
				}
			}
			entries += count
			flops += count * count
		}
		if a.Entries != entries || a.Flops != float64(flops) {
			rt.Fatalf("predicted %d entries and %g flops, want %d and %d", a.Entries, a.Flops, entries, flops)
		}
		if _, err := Analyse(pattern, s.signs, Limits{Flops: a.Flops, Bytes: a.Bytes}); err != nil {
			rt.Fatalf("at its own cost: %v", err)
		}
		for _, limits := range []Limits{{Flops: a.Flops - 0.5}, {Bytes: a.Bytes - 1}} {
			if _, err := Analyse(pattern, s.signs, limits); !errors.Is(err, ErrTooCostly) {
				rt.Fatalf("under %+v: %v", limits, err)
			}
		}
	})
}

// solveOnAnyWorkers fails unless the solution is the same on several numbers of workers.
func solveOnAnyWorkers(t *testing.T, s *system, b []float64) []float64 {
	t.Helper()
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(3))
	var first []float64
	for _, workers := range []int{1, 2, 3} {
		f, _ := s.factor(t, workers, Regularisation{})
		x := make([]float64, len(b))
		testenv.Check(t, f.Solve(x, b, nil))
		if first == nil {
			first = x
		}
		if !slices.Equal(x, first) {
			t.Errorf("%d workers give another solution than one", workers)
		}
	}
	return first
}

// residualOf returns ‖b − K·x‖∞, straight from the entries.
func (s *system) residualOf(x, b []float64) float64 {
	residual := slices.Clone(b)
	for j, column := range s.columns {
		for _, e := range column {
			residual[e.row] -= e.value * x[j]
			if int(e.row) != j {
				residual[j] -= e.value * x[e.row]
			}
		}
	}
	return floats.Norm(residual, math.Inf(1))
}

func TestLargeFrontsAreTheSameOnAnyNumberOfWorkers(t *testing.T) {
	r := testenv.NewRand(1)
	systems := map[string]*system{
		"scattered":    randomSystem(r, 2500, 12, 0, 1),
		"cliques":      randomSystem(r, 1200, 2, 4, 0),
		"thin updates": tall(900, 600, 0.5),
	}
	onEachKernel(t, func(t *testing.T) {
		for name, s := range systems {
			b := r.Vector(len(s.signs))
			if residual := s.residualOf(solveOnAnyWorkers(t, s, b), b); !(residual < 1e-11) {
				t.Errorf("%s: the residual is %g", name, residual)
			}
		}
	})
}

func TestALongPanelCanBeStoppedPartWay(t *testing.T) {
	s := tall(30_000, maxWidth, 0.5)
	f, _ := s.factor(t, 1, Regularisation{})
	last := len(f.waiting) - 1
	partWay := func() bool { return f.front.first == f.panels[last].first && f.waiting[last] != none }
	f.front.first = none
	_, values := s.compressed()
	if _, err := f.Factorise(values, Regularisation{}, partWay); !errors.Is(err, ErrStopped) {
		t.Errorf("got %v", err)
	}
}
