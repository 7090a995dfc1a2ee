package ldl

import (
	"math"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/mps"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// programSystems returns [Q+I Aᵀ; A −I] for the public programs that match a pattern.
func programSystems(t testing.TB, pattern string) []*system {
	t.Helper()
	paths, err := filepath.Glob(testenv.Data(t, filepath.Join("programs", pattern)))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no program matches %s", pattern)
	}
	var systems []*system
	for _, path := range paths {
		program, err := mps.ReadFile(path)
		testenv.Check(t, err)
		s := newSystem(len(program.C), len(program.RowNames))
		if program.Q != nil {
			program.Q.DoNonZero(func(i, j int, v float64) {
				if i <= j {
					s.add(i, j, v)
				}
			})
		}
		first := len(program.C)
		for _, block := range []mat.Matrix{program.Constraints.A, program.Constraints.Aeq} {
			if a, ok := block.(*sparsemat.CSC); ok && a != nil {
				a.DoNonZero(func(i, j int, v float64) { s.add(first+i, j, v) })
				rows, _ := a.Dims()
				first += rows
			}
		}
		systems = append(systems, s.shift())
	}
	return systems
}

func TestPublicPrograms(t *testing.T) {
	for _, pattern := range []string{"netlib/*", "maros-meszaros/CVXQP2*", "maros-meszaros/CONT-0*"} {
		for k, s := range programSystems(t, pattern) {
			f, _ := s.factor(t, 0, Regularisation{})
			b := testenv.NewRand(k).Vector(len(s.signs))
			if residual := refinedResidual(t, s, f, b); !(residual <= 1e-9) {
				t.Errorf("program %d of %s: the relative residual is %g", k, pattern, residual)
			}
		}
	}
}

// tall is the system of a fit with many rows, each with a share of a few columns.
func tall(rows, columns int, share float64) *system {
	r := testenv.NewRand(1)
	s := newSystem(columns, rows)
	for i := range rows {
		for j := range columns {
			if r.Float64() < share {
				s.add(j, columns+i, r.NormFloat64())
			}
		}
	}
	return s.shift()
}

func BenchmarkPhases(b *testing.B) {
	for name, build := range map[string]func() *system{
		"chain":      func() *system { return chain(1_000_000, 1) },
		"convex":     func() *system { return chain(100_000, 2) },
		"tallDense":  func() *system { return tall(20_000, 100, 1) },
		"tallHalf":   func() *system { return tall(10_000, 300, 0.4) },
		"tallSparse": func() *system { return tall(30_000, 120, 0.12) },
	} {
		b.Run(name, func(b *testing.B) { benchmarkPhases(b, []*system{build()}) })
	}
	for name, pattern := range map[string]string{
		"small":    "netlib/[abs]*",
		"netlib":   "netlib/*",
		"pilot":    "netlib/pilot.*",
		"maros-r7": "netlib/maros-r7.*",
		"CONT-200": "maros-meszaros/CONT-200.*",
		"CVXQP3_L": "maros-meszaros/CVXQP3_L.*",
	} {
		b.Run(name, func(b *testing.B) { benchmarkPhases(b, programSystems(b, pattern)) })
	}
}

// benchmarkPhases reports each phase's time, summed over the systems.
func benchmarkPhases(b *testing.B, systems []*system) {
	var factors []*Factor
	var flops, entries float64
	valuesOf, solutionOf := map[*Factor][]float64{}, map[*Factor][]float64{}
	for _, s := range systems {
		f, _ := s.factor(b, 0, Regularisation{})
		_, valuesOf[f] = s.compressed()
		solutionOf[f] = make([]float64, len(s.signs))
		factors = append(factors, f)
		flops += f.analysis.Flops
		entries += float64(f.analysis.Entries)
	}
	phase := func(name string, flops float64, run func(f *Factor) error) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				for _, f := range factors {
					testenv.Check(b, run(f))
				}
			}
			b.ReportMetric(flops*float64(b.N)/float64(b.Elapsed().Nanoseconds()), "Gflop/s")
			b.ReportMetric(entries, "entries")
		})
	}
	phase("analyse", 0, func(f *Factor) error {
		a, err := Analyse(f.analysis.pattern, f.analysis.signs, Limits{})
		if err == nil {
			_, err = a.NewFactor(0)
		}
		return err
	})
	phase("factorise", flops, func(f *Factor) error {
		_, err := f.Factorise(valuesOf[f], Regularisation{}, nil)
		return err
	})
	phase("solve", 4*entries, func(f *Factor) error { return f.Solve(solutionOf[f], f.pivots, nil) })
}

// refinedResidual returns ‖b − K·x‖∞/‖b‖∞ after a solve and five steps of iterative refinement.
func refinedResidual(t *testing.T, s *system, f *Factor, b []float64) float64 {
	pattern, values := s.compressed()
	x, residual := make([]float64, len(b)), append([]float64(nil), b...)
	for range 6 {
		testenv.Check(t, f.Solve(residual, residual, nil))
		floats.Add(x, residual)
		copy(residual, b)
		for j := range b {
			for k, i := range pattern.column(j) {
				v := values[pattern.Start[j]+k]
				residual[i] -= v * x[j]
				if int(i) != j {
					residual[j] -= v * x[i]
				}
			}
		}
	}
	return floats.Norm(residual, math.Inf(1)) / floats.Norm(b, math.Inf(1))
}
