package main

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/chart"
	"github.com/sparsefit/sparsefit/io/mtx"
	"github.com/sparsefit/sparsefit/solvers"
)

// outputFlags name the files that a fit writes.
type outputFlags struct {
	json                                              bool
	modelPath, coef, duals, tracePath, plot, exportTo string
}

func (o *outputFlags) register(f *flagSet) {
	f.toggle(&o.json, "json", "print the summary as one JSON object")
	f.file(&o.modelPath, "o", "the model, as JSON")
	f.file(&o.coef, "coef", "the coefficients, as MatrixMarket; a column for each lambda or class")
	f.file(&o.duals, "duals", "the multipliers, rows of A first")
	f.file(&o.tracePath, "trace", "CSV of each epoch")
	f.file(&o.plot, "plot", "SVG or PNG of the convergence, the path or the cross-validation curve")
	f.file(&o.exportTo, "export-liblinear", "a classifier in the format of liblinear-predict")
}

func (o *outputFlags) check(inputs []string) error {
	if o.plot != "" {
		if _, err := chart.FormatOf(o.plot); err != nil {
			return usagef("-plot %v", err)
		}
	}
	return checkOutputs([]string{o.modelPath, o.coef, o.duals, o.tracePath, o.plot, o.exportTo}, inputs)
}

// checkOutputs refuses, before any work, outputs that cannot be written or
// would overwrite an input or each other. Empty names are skipped.
func checkOutputs(outputs, inputs []string) error {
	for i, output := range outputs {
		if output == "" {
			continue
		}
		if output == "-" {
			return usagef("an output cannot be -; name a file, or /dev/stdout")
		}
		same := func(other string) bool { return sameFile(output, other) }
		if at := slices.IndexFunc(inputs, same); at >= 0 {
			return usagef("the output %s would overwrite the input %s; choose another name", output, displayName(inputs[at]))
		}
		if slices.ContainsFunc(outputs[:i], same) {
			return usagef("two outputs are both %s; give each its own name", output)
		}
		if err := atomicfile.Check(output); err != nil {
			return err
		}
	}
	return nil
}

// checkFolder creates a folder for outputs, and checks them as checkOutputs does.
func checkFolder(dir string, names, inputs []string) error {
	if err := os.MkdirAll(dir, 0o777); err != nil {
		return fmt.Errorf("cannot create the folder %s: %w", dir, errors.Unwrap(err))
	}
	var outputs []string
	for _, name := range names {
		outputs = append(outputs, filepath.Join(dir, name))
	}
	return checkOutputs(outputs, inputs)
}

func sameFile(output, other string) bool {
	a, errA := os.Stat(output)
	b, errB := os.Stat(other)
	if other == "-" {
		b, errB = os.Stdin.Stat()
	}
	if errA == nil && errB == nil {
		return os.SameFile(a, b) && a.Mode().IsRegular()
	}
	absA, _ := filepath.Abs(output)
	absB, _ := filepath.Abs(other)
	return other != "" && absA == absB
}

// writeFiles writes every output that it can, even if one fails.
func (r *fitted) writeFiles() error {
	m := r.model
	if m.Status == solvers.Infeasible || m.Status == solvers.Unbounded {
		return nil // there is no model
	}
	var failures []error
	for _, output := range []struct {
		path  string
		write func(io.Writer) error
	}{
		{r.modelPath, m.Write}, {r.coef, r.writeCoefficients}, {r.duals, r.writeDuals},
		{r.tracePath, r.writeTrace}, {r.plot, r.writePlot}, {r.exportTo, m.WriteLIBLINEAR},
	} {
		if output.path != "" {
			failures = append(failures, atomicfile.Write(output.path, output.write))
		}
	}
	if r.exportTo != "" && m.IndexBase == 0 {
		r.warnings = append(r.warnings, "LIBLINEAR numbers features from 1, so add 1 to this data's indices before using the exported model")
	}
	return errors.Join(failures...)
}

// wholePath reports whether the result is a path with no one λ selected.
func (r *fitted) wholePath() bool { return r.wantPath && !r.given("cv") }

func (r *fitted) writeCoefficients(w io.Writer) error {
	coefficients := r.model.Coefficients
	if r.wholePath() {
		coefficients = r.model.PathCoefficients
	}
	matrix, err := coefficients()
	if err != nil {
		return err
	}
	return mtx.Write(w, matrix)
}

func (r *fitted) writeDuals(w io.Writer) error {
	vectors := r.model.Multipliers
	if r.wholePath() {
		vectors = nil
		for _, s := range r.model.Path {
			vectors = append(vectors, s.Multipliers...)
		}
	}
	if len(vectors) <= 1 {
		return mtx.WriteVector(w, slices.Concat(vectors...))
	}
	return mtx.Write(w, mat.NewDense(len(vectors), len(vectors[0]), slices.Concat(vectors...)).T())
}

func (r *fitted) writeTrace(w io.Writer) error {
	text := []byte("epoch,seconds,objective,kkt,violation,nonzeros\n")
	for _, row := range r.trace {
		text = fmt.Appendf(text, "%d,%.6f,%v,%v,%v,%d\n", row.epoch, row.elapsed.Seconds(), row.Objective, row.KKT, row.Violation, row.nonzeros)
	}
	_, err := w.Write(text)
	return err
}
