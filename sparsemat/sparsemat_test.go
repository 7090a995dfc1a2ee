package sparsemat_test

import (
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/james-bowman/sparse"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/sparsemat"
)

// mixed has empty, sparse, nearly full and full columns.
func mixed(rng *rand.Rand, rows, cols int) *mat.Dense {
	dense := mat.NewDense(rows, cols, nil)
	densities := []float64{0, 0.2, 0.9, 1}[:1+rng.IntN(4)]
	for j := range cols {
		density := densities[rng.IntN(len(densities))]
		for i := range rows {
			if rng.Float64() < density {
				dense.Set(i, j, rng.NormFloat64())
			}
		}
	}
	return dense
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// noAt fails the test if a conversion falls back on At.
type noAt struct{ *sparse.COO }

func (noAt) At(int, int) float64 { panic("At was called") }

func TestEveryConversionKeepsTheMatrix(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 200 {
		dense := mixed(rng, 1+rng.IntN(20), 1+rng.IntN(20))
		m, err := sparsemat.FromMatrix(dense)
		must(t, err)
		other := m.ToSparse()
		for _, source := range []mat.Matrix{m, m.ToCSR(), m.ToCSR().ToCSC(), other, m.ToCSR().ToSparse(),
			noAt{other.ToCOO()}, other.ToDOK(), mat.DenseCopyOf(dense.T()).T(), m.T().T()} {
			got, err := sparsemat.FromMatrix(source)
			must(t, err)
			if !mat.Equal(got, dense) || got.NNZ() != other.NNZ() {
				t.Fatalf("through %T: got\n%v\nwant\n%v", source, mat.Formatted(got), mat.Formatted(dense))
			}
		}
	}
}

func TestProductsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	for range 50 {
		dense := mixed(rng, 17, 5)
		m, err := sparsemat.FromMatrix(dense)
		must(t, err)
		x := []float64{1, 0, -2, 0, 3}
		var want, back mat.VecDense
		want.MulVec(dense, mat.NewVecDense(5, x))
		back.MulVec(dense.T(), &want)

		byColumn, byRow, byBlock := make([]float64, 17), make([]float64, 17), make([]float64, 17)
		must(t, m.MulVec(byColumn, x))
		must(t, m.ToCSR().MulVec(byRow, x))
		must(t, m.AddBlock(byBlock, []int{4, 0, 2}, []float64{3, 1, -2}))
		for _, got := range [][]float64{byColumn, byRow, byBlock} {
			if !floats.EqualApprox(got, want.RawVector().Data, 1e-12) {
				t.Fatalf("product %v, want %v", got, want.RawVector().Data)
			}
		}
		all, one := make([]float64, 5), make([]float64, 1)
		must(t, m.MulTransVec(all, byColumn))
		must(t, m.DotBlock(one, []int{3}, byColumn))
		if !floats.EqualApprox(all, back.RawVector().Data, 1e-12) || math.Abs(one[0]-back.AtVec(3)) > 1e-12 {
			t.Fatalf("transposed products %v and %v, want %v", all, one, back.RawVector().Data)
		}
	}
}

func TestFullColumnsHaveNoIndices(t *testing.T) {
	m, err := sparsemat.NewCSC(3, 2, []int{0, 3, 5}, []int{2, 0, 1, 1, 1}, []float64{3, 1, 2, 4, 5})
	must(t, err)
	if rows, values := m.Col(0); rows != nil || !floats.Equal(values, []float64{1, 2, 3}) {
		t.Errorf("full column: rows %v, values %v", rows, values)
	}
	if rows, values := m.Col(1); len(rows) != 1 || values[0] != 9 {
		t.Errorf("repeated entry: rows %v, values %v", rows, values)
	}
}

func TestHugeEmptyMatrixTakesNoRoom(t *testing.T) {
	const side = 2_000_000_000
	m, err := sparsemat.FromEntries(side, side, []sparsemat.Entry{{Row: 5, Col: side - 1, Value: 7}})
	must(t, err)
	if byRow := m.ToCSR(); byRow.At(5, side-1) != 7 || byRow.At(6, 0) != 0 || m.At(5, side-1) != 7 {
		t.Error("lost the entry")
	}
}

func TestBadInputIsAnError(t *testing.T) {
	build := func(start, index []int, values ...float64) error {
		_, err := sparsemat.NewCSC(2, 1, start, index, values)
		return err
	}
	_, nilErr := sparsemat.FromMatrix((*mat.Dense)(nil))
	for want, err := range map[string]error{
		"one more":   build([]int{0}, nil),
		"rise":       build([]int{1, 0}, nil),
		"call for":   build([]int{0, 2}, []int{0}, 1),
		"outside":    build([]int{0, 1}, []int{2}, 1),
		"NaN":        build([]int{0, 1}, []int{0}, math.NaN()),
		"+Inf":       build([]int{0, 2}, []int{0, 0}, 1e308, 1e308),
		"nil":        nilErr,
		"do not fit": new(sparsemat.CSC).MulVec([]float64{1}, nil),
	} {
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want an error with %q", err, want)
		}
	}
}
