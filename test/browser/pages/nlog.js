import { getLogger, Loco } from 'loco-shipper';
import { parseNLogConfig } from 'loco-shipper/nlog';

const config = parseNLogConfig(`<nlog>
  <targets><target name="t" type="Memory" layout="\${when:when=level >= LogLevel.Warn:inner=!}\${message:uppercase=true}"/></targets>
  <rules><logger platforms="browser" writeTo="t"/></rules>
</nlog>`);
Loco.start(config);
getLogger('app').warn('strict');
Loco.flush().then(() => console.log(config.findTarget('t').logs[0].body));
