package glm

import (
	"math"

	"github.com/sparsefit/sparsefit/internal/linalg/kernel"
	"github.com/sparsefit/sparsefit/internal/parallel"
	"github.com/sparsefit/sparsefit/objective"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
)

func (r *term) RayThrough(point smooth.Point) smooth.Ray {
	r.growPartial(1)
	ray := ray{data: r.Data, scores: r.partial[0]}
	work := r.findSupport(point.X)
	for i := range ray.scores {
		ray.scores[i] = point.Intercept
	}
	workers := 1
	if r.Dense {
		workers = parallel.Worth(r.Workers, work)
	}
	parallel.Ranges(workers, len(ray.scores), func(from, to int) {
		r.Columns.AddSome(r.support, point.X, from, ray.scores[from:to])
	})
	return smooth.Ray{At: ray.at, Work: work}
}

type ray struct {
	data   *objective.Data
	scores []float64 // of the point, without the offset
}

func (ray ray) at(factor float64) (value, slope, curvature float64) {
	data := ray.data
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
