package mtx_test

import (
	"io/fs"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/mtx"
)

// fingerprint is a matrix's shape, its nonzeros, and Σ min(v, 1e20)·sin(1 + i + 2j).
type fingerprint struct {
	rows, cols, nonzeros int
	sum                  float64
}

// fingerprints are by the start of a file's name; the longest match counts. They
// are those of SciPy's mmread, or for the files that it declines of their twins or their text.
var fingerprints = map[string]fingerprint{
	"2col_array":                    {3, 2, 6, -14.056364642978334},
	"eye3":                          {3, 3, 3, 0.7416550882187571},
	"permissive_banner":             {3, 3, 3, 0.7416550882187571},
	"permissive_lines":              {1, 1, 1, math.Sin(1)},
	"vector":                        {4, 1, 3, 101*math.Sin(1) + 202*math.Sin(2) + 404*math.Sin(4)},
	"matrix_":                       {3, 1, 3, 2.0330084277533125},
	"kepner":                        {7, 7, 12, 2.5584454126834806},
	"nist_ex1":                      {5, 5, 8, 66.34254273970595},
	"windows":                       {5, 5, 8, 66.34254273970595},
	"row_3by4":                      {3, 4, 4, 0.8748845718133715},
	"coordinate_hermitian_real_row": {3, 3, 5, -13.23524016171033},
	"coordinate_hermitian_real_row_general_dup": {3, 3, 5, 6.474357799853344},
	"coordinate_pattern":                        {3, 3, 4, -2.0561440394653356},
	"coordinate_skew":                           {3, 3, 4, -2.589732702054195},
	"coordinate_symmetric_row":                  {3, 3, 5, -13.23524016171033},
	"coordinate_symmetric_row_general_dup":      {3, 3, 5, 6.474357799853344},
	"array_skew":                                {3, 3, 6, 23.302978378281736},
	"array_symmetric":                           {3, 3, 9, -57.06648144600832},
	"494_bus":                                   {494, 494, 1666, 22730.270958600384},
	"Ragusa16":                                  {24, 24, 81, 2.715190556019218},
	"ash219":                                    {219, 85, 438, 18.437443141103714},
	"illc1033":                                  {1033, 320, 4719, -7.731272994469207},
	"illc1033_rhs1":                             {1033, 1, 1033, -1960.1691670306795},
	"karate":                                    {34, 34, 156, -3.9193349524349257},
	"lp_afiro":                                  {27, 51, 102, -6.435839634884888},
	"lp_afiro_b":                                {27, 1, 7, 303.8714532525994},
	"lp_afiro_c":                                {51, 1, 5, 7.155002514523213},
	"lp_afiro_hi":                               {51, 1, 51, 5.711063763354149e+19},
	"lp_afiro_lo":                               {51, 1, 0, 0},
	"plskz362":                                  {362, 362, 1760, -1.726882748948596},
	"well1850":                                  {1850, 712, 8755, 18.698316206406222},
	"well1850_rhs1":                             {1850, 1, 1850, -2263.9236566411023},
	"west0067":                                  {67, 67, 294, 3.3081753657369433},
}

func TestPublicFilesReadAsInSciPy(t *testing.T) {
	for _, dir := range []string{"mtx", "format-tests/fast_matrix_market"} {
		testenv.Check(t, filepath.WalkDir(testenv.Data(t, dir), func(path string, _ fs.DirEntry, err error) error {
			if strings.Contains(filepath.Base(path), ".mtx") {
				checkPublicFile(t, path)
			}
			return err
		}))
	}
}

func checkPublicFile(t *testing.T, path string) {
	m, err := mtx.ReadFile(path)
	name := filepath.Base(path)
	if strings.HasPrefix(name, "invalid") {
		testenv.WantError(t, err, name, "line ")
		return
	} else if strings.Contains(name, "complex") || strings.Contains(name, "hermitian") && !strings.Contains(name, "real") {
		testenv.WantError(t, err, "complex matrices")
		return
	}
	testenv.Check(t, err)
	got := fingerprint{nonzeros: m.NNZ()}
	got.rows, got.cols = m.Dims()
	m.DoNonZero(func(i, j int, v float64) { got.sum += min(v, 1e20) * math.Sin(float64(1+i+2*j)) })
	want, known := fingerprints[name]
	for ; !known && name != ""; want, known = fingerprints[name] {
		name = name[:len(name)-1]
	}
	testenv.Near(t, path, got.sum, want.sum, 1e-11)
	if got.sum = want.sum; got != want {
		t.Errorf("%s: got %v, want %v", path, got, want)
	}
}
