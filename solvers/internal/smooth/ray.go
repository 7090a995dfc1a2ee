package smooth

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
)

// Ray is f on the multiples of a point. Each takes a pass over the rows' scores, and none over the data.
type Ray struct {
	rows   *plainRows
	scores []float64 // of the point, without the offset
	// Work is the cost of finding those.
	Work int
}

// RayThrough needs a part that is LocalGLM. The ray lasts until the part is next used.
func (of GLM) RayThrough(point Point) Ray {
	p := of.part
	r := p.plain
	r.growPartial(1)
	ray := Ray{rows: r, scores: r.partial[0], Work: r.findSupport(point.X)}
	for i := range ray.scores {
		ray.scores[i] = point.Intercept
	}
	workers := 1
	if r.dense {
		workers = parallel.Worth(p.workers, ray.Work)
	}
	parallel.Ranges(workers, len(ray.scores), func(from, to int) {
		r.columns.AddSome(r.support, point.X, from, ray.scores[from:to])
	})
	return ray
}

// At returns the data term at a multiple of the point, with its derivatives in that factor.
func (ray Ray) At(factor float64) (value, slope, curvature float64) {
	data := ray.rows.data
	var z, slopes, curvatures [lossRows]float64
	for from := 0; from < len(ray.scores); from += lossRows {
		to := min(from+lossRows, len(ray.scores))
		scores := ray.scores[from:to]
		n := len(scores)
		clear(z[:n])
		if offset := data.Offset(); offset != nil {
			copy(z[:], offset[from:to])
		}
		kernel.Axpy(factor, scores, z[:])
		value += data.Loss().Eval(z[:n], data.Labels()[from:to], data.Weights()[from:to], slopes[:n], curvatures[:n])
		slope += kernel.Dot(scores, slopes[:])
		_, squares := kernel.WeightedMoments(scores, curvatures[:], 0)
		curvature += squares
	}
	if math.IsNaN(value) {
		value = math.Inf(1)
	}
	return value, slope, curvature
}
