package run

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/sparsefit/sparsefit/internal/mem"
	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/internal/softmax"
	"github.com/sparsefit/sparsefit/solvers"
	"github.com/sparsefit/sparsefit/solvers/internal/certify"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

const (
	defaultMaxEpochs = 100_000
	maxWorkers       = 1024
	// largestStart is the size beyond which an entry's square overflows in a sum.
	largestStart = 1e150
	// randomStream is the half of the generator's seed that Settings does not give.
	randomStream = 0x5eed
	// pointCopies counts the vectors as long as x that any solve keeps: the
	// point, the best ones, the result, and a solver's gradient and places.
	pointCopies = 6
)

// New validates the problem and settings, and sets Point to the start.
func New(ctx context.Context, p solvers.Problem, s solvers.Settings) (r *Run, err error) {
	r = &Run{
		Context: ctx,
		Problem: p,
		Cores:   parallel.Cores(s.Workers),
		Rand:    rand.New(rand.NewPCG(s.Seed, randomStream)),
		started: time.Now(),
	}
	r.Settings, err = withDefaults(s)
	if err != nil {
		return nil, err
	}
	if err := r.compile(); err != nil {
		return nil, err
	}
	r.joinRanks()
	if err := r.setStart(s.Start); err != nil {
		return nil, err
	}
	if err := r.checkDerivatives(); err != nil {
		return nil, err
	}
	r.record()
	return r, nil
}

func (r *Run) compile() error {
	dim, err := r.Problem.Dim()
	if err != nil {
		return err
	}
	p := certify.Problem(r.Problem)
	parts, err := certify.Compile(p, dim, r.Cores)
	if err != nil {
		return err
	}
	r.certifier = parts.Certifier
	r.Smooth = parts.Smooth
	r.System = parts.System
	r.Units = parts.Certifier.Units()
	r.Term, err = p.Term(dim)
	if err != nil {
		return err
	}
	if err := mem.Check("solving", 8*pointCopies*int64(dim)); err != nil {
		return err
	}
	r.Lambda = p.Lambda
	r.X = make([]float64, dim)
	multipliers := r.Smooth.RowMultipliers()
	if r.System != nil {
		multipliers += len(r.System.RHS())
	}
	if multipliers > 0 {
		r.Multipliers = make([]float64, multipliers)
	}
	return nil
}

func withDefaults(s solvers.Settings) (solvers.Settings, error) {
	switch {
	case !(s.Tolerance >= 0 && s.Tolerance < 1):
		return s, notice.BadOption.Errorf("the tolerance is %v; it must be between 0 and 1", s.Tolerance)
	case s.Workers < 0 || s.Workers > maxWorkers:
		return s, notice.BadOption.Errorf("the number of workers is %d; it must be from 0, for all cores, to %d", s.Workers, maxWorkers)
	case s.MaxEpochs < 0:
		return s, notice.BadOption.Errorf("the most epochs is %d; it must not be negative", s.MaxEpochs)
	}
	if s.Tolerance == 0 {
		s.Tolerance = solvers.DefaultTolerance
	}
	if s.Workers == 0 {
		s.Workers = parallel.Cores(0)
	}
	if s.MaxEpochs == 0 {
		s.MaxEpochs = defaultMaxEpochs
	}
	return s, nil
}

func (r *Run) setStart(start *solvers.Point) error {
	r.Intercept = r.Smooth.NullIntercept()
	r.Intercepts = slices.Clone(r.Smooth.NullIntercepts())
	if start != nil {
		if err := checkStart(*start, len(r.X)); err != nil {
			return err
		}
		copy(r.X, start.X)
		if r.HasIntercept() {
			r.Intercept = start.Intercept
		}
		if len(start.Intercepts) == len(r.Intercepts) {
			copy(r.Intercepts, start.Intercepts)
			softmax.Centre(r.Intercepts)
		}
		if len(start.Multipliers) == len(r.Multipliers) {
			copy(r.Multipliers, start.Multipliers)
		}
	}
	if p := &r.Problem; p.Lower != nil || p.Upper != nil || p.PenaltyWeights != nil {
		r.moveIntoBounds()
	}
	if r.Smooth.PiecewiseLinear() && (start == nil || len(start.Multipliers) != len(r.Multipliers)) {
		r.Smooth.Evaluate(smooth.Point{X: r.X, Intercept: r.Intercept})
		r.Smooth.Dual.WriteSlopes(r.Multipliers, nil)
	}
	return nil
}

// moveIntoBounds lets the intercepts follow. A bound on a column far from 0, such as
// a year, would otherwise throw every prediction far off.
func (r *Run) moveIntoBounds() {
	moved := false
	for j, x := range r.X {
		coordinate := r.Term.Coordinate(j)
		r.X[j] = coordinate.Clip(x)
		if r.X[j] != x {
			r.Smooth.CompensateIntercepts((*smooth.Point)(&r.Point), j, r.X[j]-x)
			moved = true
		}
	}
	if moved && len(r.Intercepts) > 0 {
		softmax.Centre(r.Intercepts)
	}
}

func checkStart(start solvers.Point, dim int) error {
	if len(start.X) != dim {
		return notice.BadSize.Errorf("the start has %d coefficients but the problem has %d", len(start.X), dim)
	}
	for _, values := range [][]float64{start.X, start.Multipliers, start.Intercepts, {start.Intercept}} {
		for _, v := range values {
			if !(math.Abs(v) <= largestStart) {
				return notice.BadOption.Errorf("the start holds %v; its entries must be finite, and smaller than 1e150", v)
			}
		}
	}
	return nil
}

// CheckStart returns an error unless the objective is finite at the point last measured.
func (r *Run) CheckStart() error {
	if !isFinite(r.Objective) {
		return notice.BadOption.Errorf("the objective is not finite at the start; give a start, or bounds, where it is")
	}
	return nil
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
