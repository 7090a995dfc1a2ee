package cholesky

import (
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func never() bool { return false }

func randomDefinite(rng *rand.Rand, n int) *mat.SymDense {
	b := mat.NewDense(n, n+3, nil)
	b.Apply(func(_, _ int, _ float64) float64 { return rng.NormFloat64() }, b)
	var a mat.SymDense
	a.SymOuterK(1, b)
	return &a
}

func load(f *Factor, a *mat.SymDense, n int) {
	f.Resize(n)
	for i := range n {
		for k := range f.Row(i) {
			f.Row(i)[k] = a.At(i, k)
		}
	}
}

// solves checks the factor against the rows and columns kept of a.
func solves(t *testing.T, f *Factor, a *mat.SymDense, kept []int) {
	t.Helper()
	b := make([]float64, len(kept))
	for r, i := range kept {
		for _, k := range kept {
			b[r] += a.At(i, k)
		}
	}
	f.Solve(b)
	if !floats.EqualApprox(b, slices.Repeat([]float64{1}, len(b)), 1e-9) {
		t.Fatalf("keeping %v: solution %v, want ones", kept, b)
	}
}

func TestFactorGrowAndRemove(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for n := 2; n < 40; n++ {
		var f Factor
		a, kept := randomDefinite(rng, n), rng.Perm(n)
		slices.Sort(kept)
		load(&f, a, n-1)
		if !f.Decompose(never) {
			t.Fatal("refused a definite matrix")
		}
		solves(t, &f, a, kept[:n-1])
		f.Resize(n)
		mat.Row(f.Row(n-1), n-1, a)
		if !f.DecomposeLast() {
			t.Fatal("refused a definite extension")
		}
		for len(kept) > 0 {
			solves(t, &f, a, kept)
			j := rng.IntN(len(kept))
			f.Remove(j)
			kept = slices.Delete(kept, j, j+1)
		}
	}
}

func TestBlockedFactorMatchesGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for _, n := range []int{blockedOrder, 3 * blockWidth, 4*blockWidth + 1} {
		a := randomDefinite(rng, n)
		var (
			f         Factor
			reference mat.Cholesky
			want      mat.TriDense
		)
		load(&f, a, n)
		if !f.Decompose(never) || !reference.Factorize(a) {
			t.Fatal("refused a definite matrix")
		}
		reference.LTo(&want)
		for i := range n {
			if !floats.EqualApprox(f.Row(i), mat.Row(nil, i, &want)[:i+1], 1e-9) {
				t.Fatalf("order %d: row %d differs", n, i)
			}
		}
		a.SetSym(n-1, n-1, 0)
		load(&f, a, n)
		if f.Decompose(never) {
			t.Errorf("order %d: factored an indefinite matrix", n)
		}
	}
}

func TestIndefiniteIsRefused(t *testing.T) {
	var f Factor
	load(&f, mat.NewSymDense(2, []float64{1, 2, 2, 1}), 2)
	if f.Decompose(never) {
		t.Error("factored an indefinite matrix")
	}
}

func BenchmarkFactor(b *testing.B) {
	const n = 800
	a := randomDefinite(rand.New(rand.NewPCG(1, 1)), n)
	b.Run("own", func(b *testing.B) {
		var f Factor
		for b.Loop() {
			load(&f, a, n)
			f.Decompose(never)
		}
	})
	b.Run("gonum", func(b *testing.B) {
		var f mat.Cholesky
		for b.Loop() {
			f.Factorize(a)
		}
	})
}
