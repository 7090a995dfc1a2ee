// Package dataterm lists the kinds of [smooth.DataTerm], and builds the smooth part of a problem.
package dataterm

import (
	"github.com/sparsefit/sparsefit/internal/ranks"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/cox"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/design"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/distributed"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/glm"
	"github.com/sparsefit/sparsefit/solvers/internal/smooth/multinomial"
)

// kinds has the data term for each shape of loss.
var kinds = map[trait.Shape]func(*design.Matrix) smooth.DataTerm{
	trait.OneScore:          glm.New,
	trait.ScoreForEachClass: multinomial.New,
	trait.RiskSets:          cox.New,
}

// NewPart returns the part for terms that agree on dim columns.
func NewPart(terms smooth.Terms, dim, workers int) *smooth.Part {
	if terms.Data == nil {
		return smooth.New(terms, newNone(workers), dim)
	}
	rows := design.New(terms.Data, workers)
	data := kinds[rows.Loss.Shape](rows)
	if group := ranks.Of(terms.Data.Ranks()); group != nil {
		data = distributed.New(data.(distributed.Divisible), group) // objective.NewData refuses the other kinds
	}
	return smooth.New(terms, data, dim)
}
