package spec

import (
	"cmp"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Problem is what to minimise.
type Problem struct {
	dataset.Source
	dataset.FeatureSource
	Terms
	Constraints
	// Q and C name the files of the term x'Qx/2 + c'x. Program names a whole problem in MPS or QPS.
	Q       string `json:"Q"`
	C       string `json:"c"`
	Program string `json:"program"`

	// These are as in model.Options. With events, Positive is the label of one.
	Positive       string             `json:"positive"`
	ClassWeights   map[string]float64 `json:"class_weights"`
	BalanceClasses bool               `json:"balance_classes"`
	GroupClasses   bool               `json:"group_classes"`
	Standardize    *bool              `json:"standardize"`
	Intercept      *bool              `json:"intercept"` // true by default
	// Unpenalized names the features with a penalty weight of 0.
	Unpenalized []string `json:"unpenalized"`

	Arrays Arrays `json:"-"`
}

// Arrays are inputs that are already in memory. Each stands in for a file, and yields to one.
type Arrays struct {
	X            *sparsemat.CSC
	Y            []float64
	FeatureNames []string
	FoldOf       []int
	// Options supplies the other arrays, such as ClassNames, Weights, Lower, Constraints
	// and Init. What a Spec has a field for is taken from that.
	Options model.Options
}

// HasData reports whether there are rows, and so a loss.
func (p *Problem) HasData() bool { return p.Paths != nil || p.Arrays.X != nil }

// HasMultipliers reports whether a solution has any: of constraints, or of the rows of an SVM.
func (p *Problem) HasMultipliers() bool {
	return p.hasConstraintMatrix() || p.Program != "" || p.Texts != nil || p.LossTraits().Hinge()
}

func (p *Problem) hasConstraintMatrix() bool {
	return p.A != "" || p.Aeq != "" || !p.Arrays.Options.Constraints.Empty()
}

// Inputs returns every value that may name a file. Some are empty.
func (p *Problem) Inputs() []string {
	return append([]string{p.Program, p.Names, p.Q, p.C, p.Groups, p.PenaltyWeights, p.Lower, p.Upper, p.A, p.B, p.Aeq, p.Beq}, p.Source.Inputs()...)
}

// ErrNoProblem is the error for a problem with no data, objective or constraints.
var ErrNoProblem = dataset.Usagef("nothing to fit; give %v FILE, or %v, %v, %v, %v or %v for a program",
	option("data"), option("program"), option("Q"), option("c"), option("A"), option("Aeq"))

// Check refuses values and combinations that are wrong whatever the files hold.
func (p *Problem) Check() error {
	ofFile, ofLoss := p.fileKey(), p.lossKey()
	err := p.checkProgram(cmp.Or(keyIf(p.HasData(), "data"), ofLoss, keyIf(p.LossScale != "", "loss_scale"), keyIf(p.Standardize != nil, "standardize"),
		ofFile, keyIf(p.Transpose, "transpose"), keyIf(p.Base != libsvm.AutoBase, "index_base")))
	hasObjective := p.HasData() || p.Program != "" || p.Q != "" || p.C != "" || p.Arrays.Options.Quadratic != nil
	hasGroups := p.Groups != "" || p.Arrays.Options.Groups != nil
	switch {
	case err != nil:
		return err
	case p.Paths != nil && len(p.Paths) == 0:
		return dataset.Usagef("%v names no file", option("data"))
	case !hasObjective && !p.hasConstraintMatrix():
		return ErrNoProblem
	case p.Unpenalized != nil && len(p.Unpenalized) == 0:
		return dataset.Usagef("%v names no feature; give names such as age,stage or x3", option("unpenalized"))
	case hasGroups && !p.grouped() || p.grouped() && !hasGroups && !p.GroupClasses:
		return dataset.Usagef("%v and a group penalty (group-l1, group-scad, group-mcp) need each other", option("groups"))
	}
	outcome := cmp.Or(keyIf(p.Offset != "", "offset"), keyIf(p.Events != "", "events"), keyIf(p.Strata != "", "strata"))
	return cmp.Or(needs(cmp.Or(ofFile, outcome), "data", p.Paths != nil), needs(cmp.Or(ofLoss, keyIf(p.GroupClasses, "group_classes")), "data", p.HasData()),
		p.Constraints.check(), p.Terms.check())
}

// fileKey returns the key of a field that is set, and means nothing without a file of data.
func (p *Problem) fileKey() string {
	return cmp.Or(keyIf(p.Target != "", "target"), keyIf(p.Keep != nil, "keep"), keyIf(p.Drop != nil, "drop"), keyIf(p.NA != nil, "na"),
		keyIf(p.Categorical != nil, "categorical"), keyIf(p.Missing != table.RefuseMissing, "missing"), keyIf(p.Columns != 0, "columns"),
		keyIf(p.InlineWeights, "inline_weights"), keyIf(p.Labels != "", "labels"), keyIf(p.Weights != "", "weights"))
}

// lossKey returns the key of a field that is set, and means nothing without rows.
func (p *Problem) lossKey() string {
	return cmp.Or(keyIf(p.Loss != "", "loss"), keyIf(p.Positive != "", "positive"), keyIf(p.ClassWeights != nil || p.BalanceClasses, "class_weights"))
}

// options returns what the problem says without reading a file.
func (p *Problem) options() model.Options {
	o := p.Arrays.Options
	o.Loss = p.loss()
	o.SumLoss = p.LossScale == "sum"
	o.NoIntercept = !valueOr(p.Intercept, true)
	o.Penalty = p.penalty()
	o.Lambda = valueOr(p.Lambda, 0)
	o.LambdaRatio = valueOr(p.LambdaRatio, 0)
	o.Standardize = p.Standardize
	o.Positive = p.Positive
	o.ClassWeights = p.ClassWeights
	o.BalanceClasses = p.BalanceClasses
	o.GroupClasses = p.GroupClasses
	return o
}
