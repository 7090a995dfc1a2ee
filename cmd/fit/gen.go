package main

import (
	"errors"
	"fmt"
	"io"
	"math"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/instance"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/spec"
	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/sparsemat"
)

func genIntro() string {
	text := "fit gen NAME -o DIR writes a generated problem as ordinary files, and prints the command that solves it.\n\n"
	for _, g := range instance.Generators() {
		text += fmt.Sprintf("  %-20s %-10s %s\n", g.Name, fmt.Sprintf("%dx%d", g.Default.Rows, g.Default.Cols), g.Description)
	}
	size := fmt.Sprintf("%dx%d", clinicalRows, clinicalMarkers)
	return text + fmt.Sprintf("  %-20s %-10s %s\n", clinicalName, size, "a table of survival times, with age, stage, treatment and markers")
}

func genCommand(args []string) error {
	var (
		size instance.Size
		dir  string
	)
	f := newFlagSet("fit gen", genIntro())
	f.group("Flags")
	f.text(&dir, "o", "DIR", "the folder to write to")
	f.count(&size.Rows, "rows", 1, math.MaxInt32, "rows of the data, or of the equalities")
	f.count(&size.Cols, "cols", 1, math.MaxInt32, "coefficients")
	f.count(&size.Nonzeros, "nonzeros", 1, math.MaxInt32, "size of the planted support")
	f.count(&size.Constraints, "constraints", 1, math.MaxInt32, "inequalities, for the constrained regressions")
	f.count(&size.RowEntries, "row-entries", 1, math.MaxInt32, "nonzeros in a row, for sparse-logistic")
	f.number(&size.Correlation, "correlation", spec.Share, "correlation of neighbouring columns of dense data")
	f.number(&size.Noise, "noise", spec.NotNegative, "standard deviation of the noise in the labels")
	f.seed(&size.Seed, "seed")
	names, err := f.parse(args, 1)
	if err != nil {
		return err
	} else if len(names) != 1 || dir == "" {
		return usagef("give a generator's NAME and -o DIR. See fit gen -h")
	}
	for name, value := range map[string]*float64{"correlation": &size.Correlation, "noise": &size.Noise} {
		if f.given(name) && *value == 0 {
			*value = -1 // 0 would select the default
		}
	}
	out := &problemWriter{dir: dir, command: []string{"fit"}}
	if names[0] == clinicalName {
		if err := prepareFolder(dir, []string{"cohort.csv", "later.csv"}, nil); err != nil {
			return err
		}
		out.writeClinical(size)
		return out.finish(math.NaN())
	}
	in, err := instance.Generate(names[0], size)
	if err != nil {
		return exitError{exitBadUsage, err}
	}
	if err := prepareFolder(dir, []string{"planted.mtx"}, nil); err != nil {
		return err
	}
	out.write(in)
	return out.finish(in.Optimum)
}

// problemWriter writes an instance's files, and collects the flags that read them.
type problemWriter struct {
	dir     string
	command []string
	err     error
}

// finish prints the command that solves the problem, and its optimum unless that is NaN.
func (p *problemWriter) finish(optimum float64) error {
	if p.err != nil {
		return p.err
	}
	text := display.ShellWords(p.command) + "\n"
	if !math.IsNaN(optimum) {
		text += fmt.Sprintf("# optimum: %.15g\n", optimum)
	}
	return emit(text)
}

func (p *problemWriter) flags(words ...string) { p.command = append(p.command, words...) }

func (p *problemWriter) file(flag, name string, fill func(io.Writer) error) {
	path := filepath.Join(p.dir, name)
	err := prepareOutputs([]string{path}, nil)
	if err == nil {
		err = writeOutput(path, fill)
	}
	p.err = errors.Join(p.err, err)
	if flag != "" {
		p.flags(flag, path)
	}
}

func (p *problemWriter) matrix(flag string, m mat.Matrix) {
	if m != nil {
		p.file(flag, flag[1:]+".mtx", func(w io.Writer) error { return mtx.Write(w, m) })
	}
}

func (p *problemWriter) vector(flag string, v []float64) {
	if slices.ContainsFunc(v, func(x float64) bool { return x != 0 }) || len(v) > 0 && flag != "-c" {
		p.file(flag, flag[1:]+".mtx", func(w io.Writer) error { return mtx.WriteVector(w, v) })
	}
}

func (p *problemWriter) write(in *instance.Instance) {
	o := in.Options
	if in.X != nil {
		p.writeData(in)
	}
	if o.Quadratic != nil {
		p.matrix("-Q", o.Quadratic.Matrix())
		p.vector("-c", o.Quadratic.Linear())
	}
	if penalty := trait.OfPenalty(o.Penalty); !penalty.Zero {
		defaults := trait.OfPenalty(trait.NewPenalty(penalty.Name, nil)).Parameters
		p.flags(termFlags("-penalty", penalty.Name, penalty.Parameters, defaults)...)
	}
	if o.Lambda != 0 {
		p.flags("-lambda", fmt.Sprint(o.Lambda))
	}
	p.matrix("-A", o.Constraints.A)
	p.vector("-b", o.Constraints.B)
	p.matrix("-Aeq", o.Constraints.Aeq)
	p.vector("-beq", o.Constraints.Beq)
	if o.Lower != nil {
		p.flags("-lower", fmt.Sprint(o.Lower[0]))
	}
	if o.Upper != nil {
		p.flags("-upper", fmt.Sprint(o.Upper[0]))
	}
	if in.Planted != nil {
		p.file("", "planted.mtx", func(w io.Writer) error { return mtx.WriteVector(w, in.Planted) })
	}
}

func (p *problemWriter) writeData(in *instance.Instance) {
	o := in.Options
	p.file("-data", "data.svm", func(w io.Writer) error {
		x, err := sparsemat.FromMatrix(in.X)
		if err != nil {
			return err
		}
		return libsvm.Write(w, &libsvm.Data{X: x, Y: in.Y})
	})
	if o.Loss != nil {
		loss := trait.OfLoss(o.Loss)
		defaults := trait.OfLoss(trait.NewLoss(loss.Name, nil)).Parameters
		p.flags(termFlags("-loss", loss.Name, loss.Parameters, defaults)...)
	}
	if o.SumLoss {
		p.flags("-loss-scale", "sum")
	}
	p.vector("-weights", o.Weights)
	if o.NoIntercept {
		p.flags("-intercept=false")
	}
	if o.Standardize != nil && !o.Penalty.Convex() {
		p.flags(fmt.Sprint("-standardize=", *o.Standardize))
	}
}

// termFlags returns the words that select a built-in term with -loss or
// -penalty. Parameters that are at their defaults are left out.
func termFlags(choice, name string, parameters, defaults trait.Parameters) []string {
	words := []string{choice, name}
	for _, p := range new(spec.Terms).Parameters() {
		if value := parameters[p.Name]; value != defaults[p.Name] {
			words = append(words, flagOfKey(p.Key), fmt.Sprint(value))
		}
	}
	return words
}
