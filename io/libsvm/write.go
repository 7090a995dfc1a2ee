package libsvm

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/internal/storage"
	"github.com/sparsefit/sparsefit/internal/textin"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Write writes data so that reading it back gives the same bits, shape and
// index base. To that end the first row carries an explicit zero for an empty
// last column, and for an empty first column of zero-based data. Weights are
// written as cost: fields.
func Write(w io.Writer, data *Data) error {
	if data == nil || data.X == nil {
		return notice.BadOption.Errorf("libsvm: no matrix to write")
	}
	rows, cols := data.X.Dims()
	if len(data.Y) != rows {
		return notice.BadSize.Errorf("libsvm: %d labels for %d rows", len(data.Y), rows)
	}
	for i, y := range data.Y {
		if math.IsNaN(y) || math.IsInf(y, 0) {
			return notice.BadLabels.Errorf("libsvm: the label of row %d is %v; labels must be finite", i+1, y)
		}
	}
	if err := checkExtras(data); err != nil {
		return err
	}
	if err := (*storage.Matrix)(data.X).CheckTranspose(); err != nil {
		return fmt.Errorf("libsvm: %w", err)
	}
	byRow := data.X.ToCSR()
	out := bufio.NewWriterSize(w, 1<<16)
	var line []byte
	pair := func(j int, v float64) {
		line = strconv.AppendInt(append(line, ' '), int64(j+data.Base.First()), 10)
		line = strconv.AppendFloat(append(line, ':'), v, 'g', -1, 64)
	}
	for i, y := range data.Y {
		line = strconv.AppendFloat(line[:0], y, 'g', -1, 64)
		if data.ClassNames != nil {
			line = append(line[:0], data.ClassNames[int(y)]...)
		}
		if data.Weights != nil {
			line = strconv.AppendFloat(append(line, " cost:"...), data.Weights[i], 'g', -1, 64)
		}
		if i == 0 && data.Base == ZeroBased && cols > 1 && isEmpty(data.X, 0) {
			pair(0, 0)
		}
		index, values := byRow.Row(i)
		for k, v := range values {
			if index != nil {
				k = int(index[k])
			}
			if v != 0 {
				pair(k, v)
			}
		}
		if i == 0 && cols > 0 && isEmpty(data.X, cols-1) {
			pair(cols-1, 0)
		}
		if _, err := out.Write(append(line, '\n')); err != nil {
			return err
		}
	}
	return out.Flush()
}

// checkExtras refuses weights and words that would not read back.
func checkExtras(data *Data) error {
	if data.Weights != nil && len(data.Weights) != len(data.Y) {
		return notice.BadSize.Errorf("libsvm: %d weights for %d rows", len(data.Weights), len(data.Y))
	}
	for i, w := range data.Weights {
		if !(w >= 0 && w <= math.MaxFloat64) {
			return notice.BadValue.Errorf("libsvm: the weight of row %d is %v; weights must be finite, from 0 up", i+1, w)
		}
	}
	if data.ClassNames == nil {
		return nil
	}
	for _, name := range data.ClassNames {
		if fields := textin.FirstFields([]byte(name), '#', 1); !isWord(name) || fields[0].Text != name {
			return notice.BadLabels.Errorf("libsvm: the class name %.60q is not one word", name)
		}
	}
	for i, y := range data.Y {
		if y != math.Trunc(y) || y < 0 || y >= float64(len(data.ClassNames)) {
			return notice.BadLabels.Errorf("libsvm: the label of row %d is %v, which is no position among the class names", i+1, y)
		}
	}
	return nil
}

func isEmpty(m *sparsemat.CSC, j int) bool {
	_, values := m.Col(j)
	return !slices.ContainsFunc(values, func(v float64) bool { return v != 0 })
}
