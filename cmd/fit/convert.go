package main

import (
	"io"
	"os"
	"path/filepath"
	"strings"

	"github.com/sparsefit/sparsefit/internal/atomicfile"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
	"github.com/sparsefit/sparsefit/io/mtx"
)

const convertIntro = `fit convert IN OUT converts between LIBSVM and MatrixMarket, exactly.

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
	in.registerBase(f)
	r.register(f)
	paths, err := f.parse(args, 2)
	if err != nil {
		return err
	} else if len(paths) != 2 {
		return usagef("give the files IN and OUT. See fit convert -h")
	}
	in.path = paths[0]
	if err := checkOutputs(paths[1:], []string{in.path, labels}); err != nil {
		return err
	}
	var d *dataset
	err = r.open(in.path, func(s *textin.Stream) (err error) {
		d, err = r.readDataset(s, in)
		return err
	})
	if err != nil {
		return err
	}
	if outputFormat(paths[1], d.format) == formatMTX {
		return writeAsMTX(d, paths[1], labels)
	}
	if d.format == formatMTX {
		if err := findLabels(&r, d, in, labels); err != nil {
			return err
		}
	}
	return atomicfile.Write(paths[1], func(w io.Writer) error { return libsvm.Write(w, &d.Data) })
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
		if labels == "" {
			labels = labelsBeside(path)
			warn("MatrixMarket holds no labels, so they go to " + labels)
		}
		if err := checkOutputs([]string{path, labels}, []string{d.path}); err != nil {
			return err
		}
		if err := atomicfile.Write(labels, func(w io.Writer) error { return mtx.WriteVector(w, d.Y) }); err != nil {
			return err
		}
	}
	return atomicfile.Write(path, func(w io.Writer) error { return mtx.Write(w, d.X) })
}

func findLabels(r *reader, d *dataset, in source, labels string) error {
	if _, err := os.Stat(labelsBeside(in.path)); labels == "" && err == nil {
		labels = labelsBeside(in.path)
		warn("taking the labels from " + labels)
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
