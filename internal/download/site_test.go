package download

import (
	"net/url"
	"strings"
	"testing"
)

// Nothing is downloaded: this holds where a request would go, and whether it would carry the token.
func FuzzSite(f *testing.F) {
	f.Add("https://a.example/x=https://b.example/y/", "b.example:443=SITE_TOKEN", "https://a.example/x/z.tar")
	f.Add("https://a.example=./mirror", "a.example=SITE_TOKEN", "https://a.example.org/z")
	f.Setenv("SITE_TOKEN", "secret")
	f.Setenv("VBUILD_TOKEN_ENV", "")
	f.Fuzz(func(t *testing.T, mirror, tokenEnv, address string) {
		r, err := Site{Mirrors: []string{mirror}, TokenEnv: []string{tokenEnv}}.parse("/workspace")
		if err != nil {
			return
		}
		for _, candidate := range r.candidates(address) {
			if u, err := url.Parse(candidate); err == nil && r.token(u) != "" && !strings.Contains(strings.ToLower(tokenEnv), strings.ToLower(u.Hostname())) {
				t.Errorf("%s would get the token of %s", candidate, tokenEnv)
			}
		}
	})
}
