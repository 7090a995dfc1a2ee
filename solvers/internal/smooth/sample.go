package smooth

import (
	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/mem"
)

// sample is evenly spaced runs of the rows, copied together. On very tall data
// its Hessian is as good as the true one while the steps are still long.
type sample struct {
	oneIn   int
	weights kernel.Weights
	columns map[int][]float64 // by problem column
}

// gather appends the sample's entries of a vector over the rows.
func (s *sample) gather(into, all []float64) []float64 {
	for from := 0; from < len(all); from += s.oneIn * sampleRun {
		into = append(into, all[from:min(from+sampleRun, len(all))]...)
	}
	return into
}

// PrepareSample reports whether a sample of the rows can stand for the columns,
// and gets it ready for Recentre. To resize it, the Hessian must be given up.
func (e *Expansion) PrepareSample(columns []int, resize bool) bool {
	p := e.part
	if p.plain == nil || !p.DataAlone() || p.IsQuadratic() {
		return false
	}
	s := &e.sample
	wanted := max(sampleRowsPerColumn*len(columns), leastSample)
	if resize && (s.oneIn == 0 || p.Rows()/s.oneIn < wanted/2) {
		oneIn := p.Rows() / wanted
		if oneIn < leastSampleSaving {
			return false
		}
		*s = sample{oneIn: oneIn, columns: map[int][]float64{}}
		s.weights = kernel.WeightsOf(s.gather(nil, p.terms.Data.Weights()))
	}
	for _, j := range columns {
		if s.columns[j] == nil && !s.admit(p, j) {
			return false
		}
	}
	return true
}

// admit copies a full column, unless its spread in the sample is unlike its true one.
func (s *sample) admit(p *Part, j int) bool {
	column := p.dataColumn(j)
	if len(column.Value) == 0 {
		return true
	}
	length := len(column.Value)/s.oneIn + sampleRun
	if !isFull(column) || mem.Check("a sample of the rows", 8*int64(length)) != nil {
		return false
	}
	values := s.gather(make([]float64, 0, length), column.Value)
	_, squares := kernel.Column{Value: values}.Spread(s.weights, p.HasIntercept())
	_, norm := p.terms.Data.Column(j)
	likeness := squares / s.weights.Total * p.rows.totalWeight / (norm * norm)
	if !(likeness > sampleLikeness && likeness < 1/sampleLikeness) {
		return false
	}
	s.columns[j] = values
	return true
}

// sampleCurvature cuts rowCurvature down to the sample's rows, and keeps its sum.
// It reports false, and changes nothing, if those have no curvature.
func (e *Expansion) sampleCurvature() bool {
	sampled := e.sample.gather(nil, e.rowCurvature)
	part, _ := kernel.Moments(sampled, 0)
	whole, _ := kernel.Moments(e.rowCurvature, 0)
	if !(part > leastCurvature) {
		return false
	}
	e.rowCurvature = e.rowCurvature[:len(sampled)]
	clear(e.rowCurvature)
	kernel.Axpy(whole/part, sampled, e.rowCurvature)
	return true
}

// Sampled reports whether the Hessian is that of a sample of the rows.
func (e *Expansion) Sampled() bool { return e.sampled }
