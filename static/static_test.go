package static

import (
	"bytes"
	"compress/gzip"
	"io/fs"
	"testing"

	"github.com/stretchr/testify/require"
)

func TestScriptIsAtMost6KiBGzipped(t *testing.T) {
	script, err := fs.ReadFile(Files(), "client.js")
	require.NoError(t, err)
	var zipped bytes.Buffer
	w := gzip.NewWriter(&zipped)
	_, _ = w.Write(script)
	require.NoError(t, w.Close())
	t.Log(zipped.Len(), "bytes")
	require.LessOrEqual(t, zipped.Len(), 6<<10)
}
