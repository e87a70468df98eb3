// What lies beside the data in a folder or a bucket. Paths here are relative to the folder that is read.

const anyOf = (patterns: readonly RegExp[], flags = '') =>
  new RegExp(patterns.map(({ source }) => source).join('|'), flags);

/** Files that hold no rows for sure, and so are left out without a word. */
const BY_PRODUCT = anyOf([
  // Desktops and disks.
  /(^|\/)(\.|~\$|(__MACOSX|lost\+found|\$RECYCLE\.BIN|System Volume Information)\/|(Thumbs\.db|desktop\.ini)$)/,
  // Spark, Hadoop, Hive, Impala, Delta and Databricks.
  /(^|\/)(_temporary|_delta_log|_change_data|_symlink_format_manifest|_spark_metadata|_impala_insert_staging|__magic[^/]*)\//,
  /(^|\/)_(started|committed)_|(^|\/)_(common_)?metadata$|(_\$folder\$|\._COPYING_)$/,
  // Athena's results, Redshift's UNLOAD and DynamoDB's exports.
  /(\.metadata|manifest|[\da-f]{12}-manifest\.csv|(^|\/)manifest-(summary|files)\.json)$/,
  /\.(crc|md5|sha\d*|checksum)(sum)?$|(^|\/)(MD5|SHA\d+)SUMS(\.txt)?$/,
]);

/** Documents, code, descriptions of data sets and unfinished downloads. A name alone cannot be sure of these. */
const NO_TABLE = anyOf(
  [
    /\.(md|rst|pdf|docx?|pptx?|html?|xml|ya?ml|toml|png|jpe?g|gif|svg|py|r|ipynb|sh|js|ts|sql|names)$/,
    /(^|\/)(readme[^/]*|licen[cs]e|citation|changelog|checksums?|md5sums?)(\.(txt|cff|bib))?$/,
    /(^|\/)([^/]*-manifest|manifest|datapackage|dataset-metadata|dataset_infos?|export_(tables_)?info_[^/]*)\.json$/,
    /\.(crdownload|partial|inprogress)$|\.(csv|json|parquet|zip|gz)\.(part|tmp)$/,
  ],
  'i',
);

/** Hadoop's rule. A folder such as _day=1 is a key all the same. */
const UNDERSCORED = /(^|\/)_[^/=]*(\/|$)/;

/** Whether a file is something that engines or people leave beside data. Any other name with an underscore may be data. */
export function isBesideData(path: string): boolean {
  return isByProduct(path) || isDocument(path);
}

export function isDocument(path: string): boolean {
  return NO_TABLE.test(path);
}

export function isByProduct(path: string): boolean {
  return BY_PRODUCT.test(path);
}

/** Whether a file, or a folder with its "/", is left out of the folder that holds it without a word. */
export function isHidden(path: string): boolean {
  return BY_PRODUCT.test(path) || UNDERSCORED.test(path);
}
