package model_test

import (
	"slices"
	"testing"

	"github.com/sparsefit/sparsefit/constraints"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/model"
)

func TestUnpenalize(t *testing.T) {
	variables := constraints.Variables{Count: 5, Names: []string{"age", "arm=A", "arm=B", "size", "grade"}}
	weights := []float64{2, 3, 3, 4, 4}
	o := model.Options{PenaltyWeights: weights, Groups: []int{0, 1, 1, 2, 2}}
	testenv.Check(t, o.Unpenalize(variables, "arm", "x5"))
	if !slices.Equal(o.PenaltyWeights, []float64{2, 0, 0, 4, 0}) || weights[1] != 3 || slices.Contains(o.Groups[:4], o.Groups[4]) {
		t.Errorf("got the weights %v and the groups %v", o.PenaltyWeights, o.Groups)
	}
	testenv.WantError(t, o.Unpenalize(variables, "sise"), `nearest name is "size"`)
	testenv.WantError(t, o.Unpenalize(constraints.Variables{Count: 2}, "x1"), "2 variables")
}
