package dataset

import (
	"context"
	"slices"

	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/io/libsvm"
)

// readShare reads this rank's rows of the files, with its entries of each row vector.
func (l *loader) readShare() error {
	options, err := l.shareOptions()
	if err := l.Ranks.Agree(err); err != nil {
		return err
	}
	var paths []string
	for _, part := range l.parts {
		paths = append(paths, part.Path)
	}
	share, err := options.ReadShare(context.Background(), l.Ranks.Communicator(), paths...)
	if err != nil {
		return err
	}
	for _, warning := range share.Warnings {
		l.Warnf("reader-guess", "%s", warning)
	}
	d := l.data
	d.Data = share.Data
	d.share = share
	d.Format = FormatLIBSVM
	d.Files = len(paths)
	d.mayWiden = d.mayWiden && !share.StatesWidth
	return l.attachVectors()
}

// shareOptions looks at the head of the first file that has one.
func (l *loader) shareOptions() (options libsvm.Options, err error) {
	for _, part := range l.parts {
		err = l.openAny(part, func(in *Input) error {
			if format := FormatOf(in.Stream, false); format != FormatLIBSVM {
				return Usagef("this is read as %s, and %v takes only LIBSVM; write that with %v", format, ranksOption, convertAction)
			}
			if in.Column != "" {
				return errNoArrays(in.Column)
			}
			options = l.libsvm(l.Source, in.Stream)
			return l.checkFormat(FormatLIBSVM)
		})
		if !textin.IsEmpty(err) {
			break
		}
	}
	return options, err
}

// Shape returns that of the data of all ranks.
func (d *Dataset) Shape() (rows, cols, entries int) {
	rows, cols = d.X.Dims()
	if d.share != nil {
		return d.share.Rows, cols, d.share.Entries
	}
	return rows, cols, d.X.NNZ()
}

// ownRows returns this rank's entries of a vector that has one for every row.
func ownRows[T any](d *Dataset, values []T) []T {
	if values == nil || d.share == nil {
		return values
	}
	return slices.Clone(values[d.share.First:][:len(d.Y)])
}
