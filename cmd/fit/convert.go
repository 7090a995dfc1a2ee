package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/npz"
	"github.com/sparsefit/sparsefit/io/table"
)

const convertIntro = `fit convert IN OUT writes data in another format. Every label and entry keeps its exact
value; what OUT cannot hold, such as comments and names, is dropped with a warning.

IN is anything that -data takes. OUT is MatrixMarket if it ends in .mtx or .mm, LIBSVM if in
.svm or .libsvm, a SciPy sparse matrix if in .npz and a NumPy array if in .npy. Otherwise it is
LIBSVM, or MatrixMarket if IN is LIBSVM. A further .gz, .zst, .xz or .bz2 compresses it.

  fit convert train.svm train.mtx.gz            also writes train_labels.mtx.gz
  fit convert train.svm train.npz               the fastest to load; also writes train_labels.npy
  fit convert x.mtx train.svm -labels y.txt
  fit convert trial.csv trial.svm -target relapse
`

// conversion is one run of fit convert.
type conversion struct {
	reader
	in   source
	data *dataset
	// labels is the file beside the side that holds none: an input or an output.
	out, labels string
}

func convertCommand(args []string) error {
	c := conversion{in: source{labelsFlag: "labels", labelsLater: true}}
	f := newFlagSet("fit convert", convertIntro)
	f.group("Flags")
	f.file(&c.labels, "labels", "the labels of the side that holds none (default: its name with _labels)")
	f.toggle(&c.in.transpose, "transpose", "the samples of a matrix IN are its columns")
	c.in.registerReading(f, baseByContent)
	c.register(f)
	paths, err := f.parse(args, 2)
	if err != nil {
		return err
	} else if len(paths) != 2 {
		return usagef("give the files IN and OUT. See fit convert -h")
	}
	c.in.paths = paths[:1]
	c.out = paths[1]
	if err := claimOutputs([]string{c.out}, c.in.paths); err != nil {
		return err
	}
	labels := locationOf(c.labels)
	if labels.path != "-" && collide(locate(c.out, os.Stdout), locate(labels.path, nil)) {
		return usagef("the output %s would overwrite the labels; choose another name", c.out)
	}
	if labels.column != "" { // a column can only be read
		c.in.labels = c.labels
		c.labels = ""
	}
	if c.data, err = c.dataset(&c.in); err != nil {
		return err
	}
	format := c.outputFormat()
	c.warnOfLosses(format)
	if format == formatLIBSVM {
		return c.writeLIBSVM()
	}
	return c.writeMatrix(format)
}

func (c *conversion) outputFormat() string {
	switch endingOf(c.out) {
	case ".mtx", ".mm":
		return formatMTX
	case ".npz", ".npy":
		return formatNumPy
	case ".svm", ".libsvm":
		return formatLIBSVM
	}
	if c.data.format == formatLIBSVM {
		return formatMTX
	}
	return formatLIBSVM
}

func (c *conversion) warnOfLosses(format string) {
	d := c.data
	lost := d.omitted
	if d.Weights != nil && format != formatLIBSVM {
		lost = append(lost, "row weights")
	}
	if schema := d.schema(); schema != nil {
		lost = append(lost, "names ("+abridgedList(schema.Features())+")")
	}
	if lost != nil {
		warn(displayName(d.path) + ": dropped its " + strings.Join(lost, ", ") + ", which the output does not hold")
	}
	warnOfEnding(c.out, format, slices.Concat(matrixEndings, []string{".svm", ".libsvm"}))
}

// warnOfEnding remarks on a name that promises another format than those that are written.
func warnOfEnding(path, format string, written []string) {
	ending := endingOf(path)
	switch {
	case slices.Contains(tableEndings, ending):
		warn(fmt.Sprintf("%s is written as %s, since tables are only read", path, format))
	case slices.Contains(formatEndings, ending) && !slices.Contains(written, ending):
		warn(fmt.Sprintf("%s is written as %s, and not as %s; the endings that choose a format are %s", path, format, ending, strings.Join(written, ", ")))
	}
}

// numberWords leaves labels that are words as their positions, and says so.
func (c *conversion) numberWords() {
	var pairs []string
	for k, word := range c.data.ClassNames {
		pairs = append(pairs, fmt.Sprintf("%d for %q", k, word))
	}
	if pairs != nil {
		warn("the labels are written as numbers: " + abridgedList(pairs))
	}
	c.data.ClassNames = nil
}

func (c *conversion) writeLIBSVM() error {
	d := c.data
	if d.Y != nil && c.labels != "" {
		warn("-labels is not used, since both files hold their own")
	}
	if err := c.findLabels(); err != nil {
		return err
	}
	if d.Y == nil {
		rows, _ := d.X.Dims()
		const bytesPerRow = 32
		if limit := textin.MaxMemory(c.maxMemory); bytesPerRow*int64(rows) > limit {
			return textin.InFile(d.path, textin.OverMemory("so many rows", limit))
		}
		d.Y = make([]float64, rows)
		warn("no -labels FILE or -target COLUMN was given, so every label is 0")
	}
	if d.format != formatLIBSVM { // other programs read only numbers
		c.numberWords()
	}
	return writeOutput(c.out, func(w io.Writer) error { return libsvm.Write(w, &d.Data) })
}

// findLabels reads those of data that has none yet, from -labels or from beside it.
func (c *conversion) findLabels() error {
	d := c.data
	if d.Y != nil {
		return nil
	}
	path := c.labels
	c.labels = ""
	if path == "" && exists(labelsBeside(d.path)) {
		path = labelsBeside(d.path)
		warn("taking the labels from " + path)
	}
	if path == "" {
		return nil
	}
	c.in.labels = path
	if err := claimOutputs([]string{c.out}, []string{path}); err != nil {
		return err
	}
	labels, err := c.rowVector(d, location{path: path}, table.AsLabels)
	d.Y = labels.Values
	d.ClassNames = labels.Levels
	return err
}

// labelsBeside names the labels that go with a matrix.
func labelsBeside(path string) string {
	plain, packing := atomicfile.SplitEnding(path)
	ending := "_labels.mtx"
	if endingOf(path) == ".npz" || endingOf(path) == ".npy" {
		ending = "_labels.npy"
	}
	return strings.TrimSuffix(plain, filepath.Ext(plain)) + ending + packing
}

func (c *conversion) writeMatrix(format string) error {
	d := c.data
	if d.Y == nil && d.format == format {
		if c.labels != "" {
			warn("-labels is not used, since both files are " + format)
		}
	} else if err := c.findLabels(); err != nil {
		return err
	}
	if d.Y != nil {
		if err := c.writeLabels(format); err != nil {
			return err
		}
	}
	return writeOutput(c.out, func(w io.Writer) error {
		if endingOf(c.out) == ".npy" { // of two dimensions, even if it has one column
			return npz.WriteDense(w, d.X)
		}
		return writeMatrixAs(w, endingOf(c.out), d.X)
	})
}

func (c *conversion) writeLabels(format string) error {
	if c.labels == "" && isStream(c.out) {
		return usagef("%s holds no labels, and %s has no folder to put them in; name a file for them with -labels", format, c.out)
	}
	path := cmp.Or(c.labels, labelsBeside(c.out))
	if c.labels == "" {
		warn(format + " holds no labels, so they go to " + path)
	}
	if err := claimOutputs([]string{c.out, path}, []string{c.data.path, c.in.labels}); err != nil {
		return err
	}
	ending := endingOf(path)
	format = formatMTX
	if ending == ".npy" || ending == ".npz" {
		format = formatNumPy
	}
	// The flag names an input in the other direction, so this may well be one.
	if !isStream(path) && holdsOtherThan(format, path) {
		return usagef("the labels would overwrite %s, which is not %s. From data with labels, -labels names a file to write; choose a new name", path, format)
	}
	c.numberWords()
	warnOfEnding(path, format, matrixEndings)
	return writeOutput(path, func(w io.Writer) error { return writeColumnsAs(w, ending, 1, c.data.Y) })
}

func holdsOtherThan(format, path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() == 0 {
		return false
	}
	same, _ := textin.ReadFile(path, func(file io.Reader) (bool, error) { // what cannot be read is not
		s, err := textin.OpenAdmitting(file, 0, 0, npz.Detect)
		if err != nil {
			return false, err
		}
		defer s.Close()
		return formatOf(s, true) == format, nil
	})
	return !same
}
