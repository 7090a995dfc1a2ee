package main

import (
	"cmp"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/sparsefit/sparsefit/internal/dataset"
	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/npz"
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
	in   dataset.Source
	data *dataset.Dataset
	// labels is an input if IN has no labels, and an output if OUT cannot hold them.
	out, labels string
}

func convertCommand(args []string) error {
	c := conversion{in: dataset.Source{LabelPolicy: dataset.DeferLabels}}
	f := newFlagSet("fit convert", convertIntro)
	f.group("Flags")
	f.file(&c.labels, "labels", "the labels of the side that holds none (default: its name with _labels)")
	f.toggle(&c.in.Transpose, "transpose", "the samples of a matrix IN are its columns")
	f.readingFlags(&c.in, baseByContent)
	c.register(f)
	paths, err := f.parse(args, 2)
	if err != nil {
		return err
	} else if len(paths) != 2 {
		return usagef("give the files IN and OUT. See fit convert -h")
	}
	c.in.Paths = paths[:1]
	c.out = paths[1]
	if err := prepareOutputs([]string{c.out}, c.in.Paths); err != nil {
		return err
	}
	labels := dataset.LocationOf(c.labels)
	if labels.Path != "-" && collide(locate(c.out, os.Stdout), locate(labels.Path, nil)) {
		return usagef("the output %s would overwrite the labels; choose another name", c.out)
	}
	if labels.Column != "" { // a column can only be read
		c.in.Labels = c.labels
		c.labels = ""
	}
	if c.data, err = c.Read(&c.in); err != nil {
		return err
	}
	defaultFormat := dataset.FormatLIBSVM
	if c.data.Format == dataset.FormatLIBSVM {
		defaultFormat = dataset.FormatMTX
	}
	format := cmp.Or(formatOfExtension[extensionOf(c.out)], defaultFormat)
	c.warnOfLosses(format)
	if format == dataset.FormatLIBSVM {
		return c.writeLIBSVM()
	}
	return c.writeMatrix(format)
}

// formatOfExtension has the formats that are written.
var formatOfExtension = map[string]string{
	".mtx": dataset.FormatMTX, ".mm": dataset.FormatMTX,
	".npz": dataset.FormatNumPy, ".npy": dataset.FormatNumPy,
	".svm": dataset.FormatLIBSVM, ".libsvm": dataset.FormatLIBSVM,
}

func (c *conversion) warnOfLosses(format string) {
	d := c.data
	lost := d.Omitted
	if d.Weights != nil && format != dataset.FormatLIBSVM {
		lost = append(lost, "row weights")
	}
	if schema := d.Schema(); schema != nil {
		lost = append(lost, "names ("+display.List(schema.Features())+")")
	}
	if lost != nil {
		warn(display.File(d.Path) + ": dropped its " + strings.Join(lost, ", ") + ", which the output does not hold")
	}
	warnOfExtension(c.out, format, slices.Concat(matrixExtensions, []string{".svm", ".libsvm"}))
}

// warnOfExtension warns of a name that promises another format than those that are written.
func warnOfExtension(path, format string, written []string) {
	extension := extensionOf(path)
	switch {
	case slices.Contains(tableExtensions, extension):
		warn(fmt.Sprintf("%s is written as %s, since tables are only read", path, format))
	case slices.Contains(formatExtensions, extension) && !slices.Contains(written, extension):
		warn(fmt.Sprintf("%s is written as %s, and not as %s; the endings that choose a format are %s", path, format, extension, strings.Join(written, ", ")))
	}
}

// numberWords leaves labels that are words as their positions, and says so.
func (c *conversion) numberWords() {
	var pairs []string
	for k, word := range c.data.ClassNames {
		pairs = append(pairs, fmt.Sprintf("%d for %q", k, word))
	}
	if pairs != nil {
		warn("the labels are written as numbers: " + display.List(pairs))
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
		if limit := textin.MaxMemory(c.MaxMemory); bytesPerRow*int64(rows) > limit {
			return textin.InFile(d.Path, textin.OverMemory("so many rows", limit))
		}
		d.Y = make([]float64, rows)
		warn("no -labels FILE or -target COLUMN was given, so every label is 0")
	}
	if d.Format != dataset.FormatLIBSVM { // other programs read only numbers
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
	if path == "" && dataset.Exists(dataset.LabelsBeside(d.Path)) {
		path = dataset.LabelsBeside(d.Path)
		warn("taking the labels from " + path)
	}
	if path == "" {
		return nil
	}
	c.in.Labels = path
	if err := prepareOutputs([]string{c.out}, []string{path}); err != nil {
		return err
	}
	return c.AttachLabels(d, path)
}

func (c *conversion) writeMatrix(format string) error {
	d := c.data
	if d.Y == nil && d.Format == format {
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
		if extensionOf(c.out) == ".npy" { // of two dimensions, even if it has one column
			return npz.WriteDense(w, d.X)
		}
		return writeMatrixAs(w, extensionOf(c.out), d.X)
	})
}

func (c *conversion) writeLabels(format string) error {
	if c.labels == "" && isStream(c.out) {
		return usagef("%s holds no labels, and %s has no folder to put them in; name a file for them with -labels", format, c.out)
	}
	path := cmp.Or(c.labels, dataset.LabelsBeside(c.out))
	if c.labels == "" {
		warn(format + " holds no labels, so they go to " + path)
	}
	if err := prepareOutputs([]string{c.out, path}, []string{c.data.Path, c.in.Labels}); err != nil {
		return err
	}
	extension := extensionOf(path)
	format = dataset.FormatMTX
	if formatOfExtension[extension] == dataset.FormatNumPy {
		format = dataset.FormatNumPy
	}
	// The flag names an input in the other direction, so this may well be one.
	if !isStream(path) && holdsOtherThan(format, path) {
		return usagef("the labels would overwrite %s, which is not %s. From data with labels, -labels names a file to write; choose a new name", path, format)
	}
	c.numberWords()
	warnOfExtension(path, format, matrixExtensions)
	return writeOutput(path, func(w io.Writer) error { return writeColumnsAs(w, extension, 1, c.data.Y) })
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
		return dataset.FormatOf(s, true) == format, nil
	})
	return !same
}
