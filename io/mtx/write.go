package mtx

import (
	"bufio"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/mat"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/sparsemat"
)

// Write writes m so that reading it back gives the same bits: as an array if no
// entry is zero, else in coordinate format.
func Write(w io.Writer, m mat.Matrix) error {
	byColumn, err := sparsemat.FromMatrix(m)
	if err != nil {
		return err
	}
	rows, cols := byColumn.Dims()
	full := byColumn.NNZ() > 0 && byColumn.NNZ() == rows*cols
	out := bufio.NewWriterSize(w, 1<<16)
	line := fmt.Appendf(nil, "%s\n%d %d %d\n", exampleBanner, rows, cols, byColumn.NNZ())
	if full {
		line = arrayHeader(rows, cols)
	}
	// A bufio.Writer keeps its first error for Flush.
	_, _ = out.Write(line)
	byColumn.DoNonZero(func(i, j int, v float64) {
		if line = line[:0]; !full {
			line = append(strconv.AppendInt(line, int64(i+1), 10), ' ')
			line = append(strconv.AppendInt(line, int64(j+1), 10), ' ')
		}
		line = appendValue(line, v)
		_, _ = out.Write(line)
	})
	return out.Flush()
}

// WriteVector writes v, which may hold infinities, as an array of one column.
func WriteVector(w io.Writer, v []float64) error {
	if i := slices.IndexFunc(v, math.IsNaN); i >= 0 {
		return notice.BadValue.Errorf("mtx: entry %d of the vector is NaN", i+1)
	}
	out := bufio.NewWriterSize(w, 1<<16)
	_, _ = out.Write(arrayHeader(len(v), 1))
	for _, value := range v {
		_, _ = out.Write(appendValue(out.AvailableBuffer(), value))
	}
	return out.Flush()
}

func arrayHeader(rows, cols int) []byte {
	return fmt.Appendf(nil, "%%%%MatrixMarket matrix array real general\n%d %d\n", rows, cols)
}

func appendValue(line []byte, v float64) []byte {
	return append(strconv.AppendFloat(line, v, 'g', -1, 64), '\n')
}
