<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="text/x-matrix-market">
    <comment>Matrix Market matrix</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.mtx"/>
    <magic priority="60">
      <match type="string" offset="0" value="%%MatrixMarket"/>
    </magic>
  </mime-type>
  <mime-type type="text/x-harwell-boeing">
    <comment>Harwell-Boeing matrix</comment>
    <sub-class-of type="text/plain"/>
    <glob pattern="*.rua"/>
  </mime-type>
  <mime-type type="application/x-relaxlab+toml">
    <comment>relaxlab experiment</comment>
    <sub-class-of type="application/toml"/>
    <icon name="relaxlab"/>
    <glob pattern="*.relaxlab.toml"/>
  </mime-type>
</mime-info>
