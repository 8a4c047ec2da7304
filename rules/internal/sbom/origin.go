package sbom

import (
	"cmp"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"vbuild.dev/vbuild/internal/logical"
)

// repository is an external repository as WORKSPACE declares it.
type repository struct {
	about
	URLs           []string
	Remote, Commit string
	Package        string // on PyPI
	Hashes         map[string]string
	Replaced       bool // by --override_repository
}

// mipPackage is a package of MicroPython's installer, as one of its files knows it.
type mipPackage struct {
	Spec, Version, URL string
	SHA256             string // of its package.json, if it has one
	FileSHA256         string `json:"file_sha256"`
}

// attribute makes c depend on the repositories that hold these files. If they all lie in one,
// c has that repository's version and licences, unless it names its own.
func (b *bill) attribute(c *component, files []string) {
	var names []string
	own := false
	for _, file := range files {
		name, external := logical.Repository(strings.TrimPrefix(file, "vbuild-gen/"))
		if _, declared := b.repositories[name]; !external || !declared {
			own = own || file != "" && !strings.HasPrefix(file, "vbuild-gen/")
		} else if !slices.Contains(names, name) {
			names = append(names, name)
		}
	}
	for _, name := range names {
		origin := b.addRepository(name)
		if c.needs = append(c.needs, origin.Ref); own || len(names) > 1 {
			continue
		}
		if c.Version = cmp.Or(c.Version, origin.Version); c.Licenses == nil {
			c.Licenses = origin.Licenses
		}
	}
}

func (b *bill) addRepository(name string) *component {
	ref, r := "repository:"+name, b.repositories[name]
	if known := b.components[ref]; known != nil {
		return known
	}
	if r.Replaced {
		// The pins say nothing of the folder that stood in.
		r = repository{about: about{Licenses: r.Licenses}, Replaced: true}
	}
	r.Name, r.Version = name, cmp.Or(r.Version, r.Commit)
	c := r.component(ref, "library")
	b.add(c)
	c.note("kind", "repository")
	for _, algorithm := range []string{"sha256", "sha384", "sha512"} {
		if sum := r.Hashes[algorithm]; sum != "" {
			c.Hashes = append(c.Hashes, hash{"SHA-" + algorithm[3:], sum})
		}
	}
	for _, address := range r.URLs {
		c.refer("distribution", address)
	}
	switch {
	case r.Replaced:
		c.note("overridden", "true")
	case r.Package != "":
		name := strings.ReplaceAll(strings.ToLower(r.Package), "_", "-")
		c.PURL = cmp.Or(c.PURL, "pkg:pypi/"+name+"@"+url.QueryEscape(r.Version))
	case r.Commit != "":
		c.refer("vcs", r.Remote)
		c.note("commit", r.Commit)
		if project := gitHubProject.FindStringSubmatch(r.Remote); project != nil {
			c.PURL = cmp.Or(c.PURL, "pkg:github/"+strings.ToLower(project[1])+"@"+r.Commit)
		}
	}
	return c
}

var gitHubProject = regexp.MustCompile(`(?:^github:|[/@]github\.com[:/])([\w.-]+/[\w.-]+?)(?:\.git)?(?:/|$)`)

// refer adds an address without what could be a credential. One that is only good on this machine is left out.
func (c *component) refer(sort, address string) {
	if u, err := url.Parse(address); err == nil && u.Host != "" && u.Scheme != "file" {
		u.User, u.RawQuery, u.Fragment = nil, "", ""
		c.References = append(c.References, reference{sort, u.String()})
	}
}

func (b *bill) addPackage(p *mipPackage) (ref string) {
	if ref = "mip:" + p.Spec; b.components[ref] != nil {
		return ref
	}
	c := &component{Ref: ref, Type: "library", Name: p.Spec, Version: p.Version}
	b.add(c)
	c.note("kind", "mip-package")
	c.refer("distribution", p.URL)
	if p.SHA256 != "" {
		c.Hashes = []hash{{"SHA-256", p.SHA256}}
	}
	if project := gitHubProject.FindStringSubmatch(p.Spec); project != nil {
		if c.PURL = "pkg:github/" + strings.ToLower(project[1]); p.Version != "" {
			c.PURL += "@" + url.QueryEscape(p.Version)
		}
	}
	return ref
}
