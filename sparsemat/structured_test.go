package sparsemat_test

import (
	"runtime/debug"
	"slices"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func counting(n int) []float64 {
	values := make([]float64, n)
	for i := range values {
		values[i] = float64(i + 1)
	}
	return values
}

// onlyBanded hides every method but those of mat.Banded.
type onlyBanded struct{ mat.Banded }

func structured(t *testing.T, n int) []mat.Matrix {
	t.Helper()
	dominant := mat.NewSymBandDense(n, 1, nil)
	for i := range n {
		dominant.SetSymBand(i, i, 4)
		if i > 0 {
			dominant.SetSymBand(i-1, i, 1)
		}
	}
	var factored mat.BandCholesky
	if !factored.Factorize(dominant) {
		t.Fatal("not positive definite")
	}
	band := mat.NewBandDense(n, n+2, 1, 2, counting(4*n))
	diagonal := mat.NewDiagDense(n, counting(n))
	triangular := mat.NewTriBandDense(n, 1, mat.Lower, counting(2*n))
	keys := sparse.NewDOK(n, n+1)
	keys.Set(2, n, 5)
	all := []mat.Matrix{diagonal, diagonal.TBand(), diagonal.TTri(), diagonal.TTriBand(), band, band.TBand(), band.DiagView(),
		onlyBanded{band}, dominant, triangular, triangular.TTriBand(), &factored,
		mat.NewTridiag(n, counting(n-1), counting(n), counting(n-1)), mat.NewVecDense(n, counting(n)),
		sparse.NewDIA(n, n, counting(n)), keys, keys.ToCOO(), keys.ToCSR(), keys.ToCSC(), sparse.NewVector(n, []int{1}, []float64{3})}
	for _, m := range all {
		all = append(all, m.T(), mat.Transpose{Matrix: m})
	}
	return all
}

func TestStructuredMatricesConvert(t *testing.T) {
	for _, m := range structured(t, 6) {
		if got, err := sparsemat.FromMatrix(m); err != nil || !mat.Equal(got, m) {
			t.Errorf("%T: %v", m, err)
		}
	}
}

// countedBand counts the entries that are asked for.
type countedBand struct {
	mat.Banded
	calls *int
}

func (b countedBand) At(i, j int) float64 {
	*b.calls++
	return b.Banded.At(i, j)
}

func TestStructuredMatricesAreReadInLinearTime(t *testing.T) {
	const n = 1000
	for _, m := range structured(t, n) {
		band, isBanded := m.(mat.Banded)
		if !isBanded {
			continue
		}
		calls := 0
		_, err := sparsemat.FromMatrix(mat.Transpose{Matrix: countedBand{band, &calls}})
		if err != nil || calls > 5*n {
			t.Errorf("%T: %d calls of At, %v", m, calls, err)
		}
	}
}

func TestProductsMayOverwriteTheirInput(t *testing.T) {
	const n = 3
	byColumn, err := sparsemat.FromMatrix(mat.NewDense(n, n, []float64{1, 2, 0, 0, 3, 4, 5, 0, 6}))
	testenv.Check(t, err)
	byRow, block := byColumn.ToCSR(), []int{2, 0, 1}
	for i, product := range []func(dst, x []float64) error{
		byColumn.MulVec, byColumn.MulTransVec, byRow.MulVec, byRow.MulTransVec,
		func(dst, x []float64) error { return byColumn.AddBlock(dst, block, x) },
		func(dst, x []float64) error { return byColumn.DotBlock(dst, block, x) },
	} {
		for shift := range 2*n - 1 {
			shared := counting(3 * n)
			dst, x := shared[shift:shift+n], shared[n-1:2*n-1]
			want := slices.Clone(dst)
			testenv.Check(t, product(want, slices.Clone(x)))
			testenv.Check(t, product(dst, x))
			if !slices.Equal(dst, want) {
				t.Errorf("product %d, shift %d: got %v, want %v", i, shift, dst, want)
			}
		}
	}
}

// ones is a matrix that takes no memory until it is copied.
type ones struct{ n int }

func (m ones) Dims() (int, int)    { return m.n, m.n }
func (m ones) At(_, _ int) float64 { return 1 }
func (m ones) T() mat.Matrix       { return m }

func TestCopyOverTheMemoryLimitIsRefused(t *testing.T) {
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(64 << 20))
	_, err := sparsemat.FromMatrix(ones{3000})
	testenv.WantError(t, err, "limit")
}
