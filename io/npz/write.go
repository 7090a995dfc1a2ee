package npz

import (
	"archive/zip"
	"bufio"
	"encoding/binary"
	"fmt"
	"io"
	"math"
	"strings"

	"github.com/klauspost/compress/flate"

	"github.com/sparsefit/sparsefit/sparsemat"
)

// Write writes m as an uncompressed CSC matrix, for scipy.sparse.load_npz.
func Write(w io.Writer, m *sparsemat.CSC) error { return writeSparse(w, m, zip.Store) }

// WriteCompressed is [Write] with deflate: smaller, and slower to load.
func WriteCompressed(w io.Writer, m *sparsemat.CSC) error { return writeSparse(w, m, zip.Deflate) }

// WriteDense writes every entry of m as a .npy array in Fortran order, for numpy.load.
func WriteDense(w io.Writer, m *sparsemat.CSC) error {
	rows, cols := m.Dims()
	e := newEncoder(w, "<f8", true, fmt.Sprintf("%d, %d", rows, cols))
	for j := 0; j < cols && e.err == nil; j++ {
		index, value := m.Col(j)
		i := 0
		for k, v := range value {
			for ; index != nil && i < int(index[k]); i++ {
				e.float(0)
			}
			e.float(v)
			i++
		}
		for ; i < rows; i++ {
			e.float(0)
		}
	}
	return e.Flush()
}

// WriteVector writes v as a .npy array of one dimension.
func WriteVector(w io.Writer, v []float64) error {
	e := newEncoder(w, "<f8", false, fmt.Sprint(len(v), ","))
	for _, entry := range v {
		e.float(entry)
	}
	return e.Flush()
}

// encoder writes one array. Its first error stays, for Flush to return.
type encoder struct {
	*bufio.Writer
	err error
}

func newEncoder(w io.Writer, element string, fortran bool, shape string) *encoder {
	order := "False"
	if fortran {
		order = "True"
	}
	header := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", element, order, shape)
	const version, lengthBytes, alignment = "\x01\x00", 2, 64
	used := len(arrayMagic) + len(version) + lengthBytes + len(header) + 1
	header += strings.Repeat(" ", (alignment-used%alignment)%alignment) + "\n"
	e := &encoder{Writer: bufio.NewWriterSize(w, pieceBytes)}
	e.put(binary.LittleEndian.AppendUint16([]byte(arrayMagic+version), uint16(len(header))))
	e.put([]byte(header))
	return e
}

func (e *encoder) put(raw []byte) { _, e.err = e.Write(raw) }

func (e *encoder) int32(v int) {
	e.put(binary.LittleEndian.AppendUint32(e.AvailableBuffer(), uint32(v)))
}
func (e *encoder) int64(v int) {
	e.put(binary.LittleEndian.AppendUint64(e.AvailableBuffer(), uint64(v)))
}

func (e *encoder) float(v float64) {
	e.put(binary.LittleEndian.AppendUint64(e.AvailableBuffer(), math.Float64bits(v)))
}

func writeSparse(w io.Writer, m *sparsemat.CSC, method uint16) error {
	rows, cols := m.Dims()
	entries := fmt.Sprint(m.NNZ(), ",")
	offsetType, offset := "<i4", (*encoder).int32
	if m.NNZ() > math.MaxInt32 {
		offsetType, offset = "<i8", (*encoder).int64
	}
	members := []struct {
		name, element, shape string
		fill                 func(e *encoder)
	}{
		{"indices", "<i4", entries, func(e *encoder) { m.DoNonZero(func(i, _ int, _ float64) { e.int32(i) }) }},
		{"indptr", offsetType, fmt.Sprint(cols+1, ","), func(e *encoder) { eachStart(m, func(at int) { offset(e, at) }) }},
		{"format", "|S3", "", func(e *encoder) { e.put([]byte("csc")) }},
		{"shape", "<i8", "2,", func(e *encoder) {
			e.int64(rows)
			e.int64(cols)
		}},
		{"data", "<f8", entries, func(e *encoder) { m.DoNonZero(func(_, _ int, v float64) { e.float(v) }) }},
	}
	archive := zip.NewWriter(w)
	archive.RegisterCompressor(zip.Deflate, func(w io.Writer) (io.WriteCloser, error) { return flate.NewWriter(w, flate.DefaultCompression) })
	for _, member := range members {
		out, err := archive.CreateHeader(&zip.FileHeader{Name: member.name + ".npy", Method: method})
		if err != nil {
			return err
		}
		e := newEncoder(out, member.element, false, member.shape)
		member.fill(e)
		if err := e.Flush(); err != nil {
			return err
		}
	}
	return archive.Close()
}

// eachStart visits the number of nonzeros before each column, and then their total.
func eachStart(m *sparsemat.CSC, visit func(at int)) {
	_, cols := m.Dims()
	next, at := 0, 0
	m.DoNonZero(func(_, j int, _ float64) {
		for ; next <= j; next++ {
			visit(at)
		}
		at++
	})
	for ; next <= cols; next++ {
		visit(at)
	}
}
