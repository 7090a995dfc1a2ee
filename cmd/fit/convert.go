package main

import (
	"bytes"
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mtx"
)

const convertIntro = `fit convert IN OUT converts between LIBSVM and MatrixMarket. Every label and entry
keeps its exact value; comments and qid fields are dropped, with a warning.

OUT is MatrixMarket if it ends in .mtx or .mm, LIBSVM if in .svm or .libsvm, and otherwise
whichever IN is not. A further .gz, .zst, .xz or .bz2 compresses it.

  fit convert train.svm train.mtx.gz            also writes train_labels.mtx.gz
  fit convert x.mtx train.svm -labels y.txt
`

func convertCommand(args []string) error {
	var (
		r      reader
		in     = source{labelsFlag: "labels"}
		labels string
	)
	f := newFlagSet("fit convert", convertIntro)
	f.group("Flags")
	f.file(&labels, "labels", "the labels of the MatrixMarket side (default: its name with _labels)")
	f.toggle(&in.transpose, "transpose", "the samples of a MatrixMarket IN are its columns")
	in.registerBase(f, baseByContent)
	r.register(f)
	paths, err := f.parse(args, 2)
	if err != nil {
		return err
	} else if len(paths) != 2 {
		return usagef("give the files IN and OUT. See fit convert -h")
	}
	in.path = paths[0]
	if err := claimOutputs(paths[1:], []string{in.path}); err != nil {
		return err
	}
	if labels != "-" && collide(locate(paths[1], os.Stdout), locate(labels, nil)) {
		return usagef("the output %s would overwrite the labels; choose another name", paths[1])
	}
	var d *dataset
	err = r.open(in.path, func(s *textin.Stream) (err error) {
		d, err = r.readDataset(s, in)
		return err
	})
	if err != nil {
		return err
	}
	if omitted := r.remarks.Omitted; omitted != nil {
		warn(displayName(in.path) + ": dropped its " + strings.Join(omitted, ", ") + ", which the output does not hold")
	}
	if outputFormat(paths[1], d.format) == formatMTX {
		return writeAsMTX(d, paths[1], labels)
	}
	if d.format != formatMTX && labels != "" {
		warn("-labels is not used, since both files are LIBSVM")
	}
	if d.format == formatMTX {
		if err := findLabels(&r, d, in, labels, paths[1]); err != nil {
			return err
		}
	}
	return writeOutput(paths[1], func(w io.Writer) error { return libsvm.Write(w, &d.Data) })
}

func outputFormat(path, inputFormat string) string {
	plain, _ := atomicfile.SplitEnding(path)
	switch ending := strings.ToLower(filepath.Ext(plain)); {
	case ending == ".mtx" || ending == ".mm":
		return formatMTX
	case ending == ".svm" || ending == ".libsvm" || inputFormat == formatMTX:
		return formatLIBSVM
	}
	return formatMTX
}

// labelsBeside names the labels that go with a MatrixMarket file.
func labelsBeside(path string) string {
	plain, packing := atomicfile.SplitEnding(path)
	return strings.TrimSuffix(plain, filepath.Ext(plain)) + "_labels.mtx" + packing
}

func writeAsMTX(d *dataset, path, labels string) error {
	if d.Y != nil {
		if err := writeLabels(d, path, labels); err != nil {
			return err
		}
	} else if labels != "" {
		warn("-labels is not used, since both files are MatrixMarket")
	}
	return writeOutput(path, func(w io.Writer) error { return mtx.Write(w, d.X) })
}

// writeLabels writes the labels that go with the matrix at path.
func writeLabels(d *dataset, path, labels string) error {
	if labels == "" && isStream(path) {
		return usagef("MatrixMarket holds no labels, and %s has no folder to put them in; name a file for them with -labels", path)
	}
	if labels == "" {
		labels = labelsBeside(path)
		warn("MatrixMarket holds no labels, so they go to " + labels)
	}
	if err := claimOutputs([]string{path, labels}, []string{d.path}); err != nil {
		return err
	}
	// The flag names an input in the other direction, so this may well be one.
	if !isStream(labels) && holdsOtherThanMTX(labels) {
		return usagef("the labels would overwrite %s, which is not MatrixMarket. From LIBSVM, -labels names a file to write; choose a new name", labels)
	}
	return writeOutput(labels, func(w io.Writer) error { return mtx.WriteVector(w, d.Y) })
}

func holdsOtherThanMTX(path string) bool {
	if info, err := os.Stat(path); err != nil || info.Size() == 0 {
		return false
	}
	isMTX, _ := textin.ReadFile(path, func(file io.Reader) (bool, error) { // what cannot be read is not
		s, err := textin.Open(file, 0)
		if err != nil {
			return false, err
		}
		defer s.Close()
		return s.IsMatrixMarket() && bytes.Contains(bytes.ToLower(s.Head()), []byte("%matrixmarket")), nil
	})
	return !isMTX
}

func findLabels(r *reader, d *dataset, in source, labels, output string) error {
	if _, err := os.Stat(labelsBeside(in.path)); labels == "" && err == nil {
		labels = labelsBeside(in.path)
		warn("taking the labels from " + labels)
	}
	if err := claimOutputs([]string{output}, []string{labels}); err != nil {
		return err
	}
	if in.labels = labels; labels != "" {
		return r.attachLabels(d, in)
	}
	rows, _ := d.X.Dims()
	if limit := textin.MaxMemory(r.maxMemory); 32*int64(rows) > limit {
		return textin.InFile(in.path, textin.OverMemory("so many rows", limit))
	}
	d.Y = make([]float64, rows)
	warn("no -labels FILE was given, so every label is 0")
	return nil
}
