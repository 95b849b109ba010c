//! Short forms for declaring tables and their indexes.

use sea_orm_migration::prelude::*;

pub type Names = &'static [&'static str];

#[derive(Default)]
pub struct NewTable {
    pub name: &'static str,
    pub columns: Vec<ColumnDef>,
    pub primary_key: Names,
    pub unique: &'static [Names],
    pub indexed: &'static [Names],
    /// A column, and the table whose `id` it holds.
    pub references: &'static [(&'static str, &'static str)],
}

pub async fn create(manager: &SchemaManager<'_>, tables: Vec<NewTable>) -> Result<(), DbErr> {
    for new in tables {
        let mut table = Table::create();
        table.table(new.name);
        for column in new.columns {
            table.col(column);
        }
        table.primary_key(&mut index_on(new.primary_key));
        for (column, target) in new.references {
            let name = format!("{}_{column}_fk", new.name);
            table.foreign_key(
                ForeignKey::create().name(name).from(new.name, *column).to(*target, "id"),
            );
        }
        manager.create_table(table).await?;
        for columns in new.unique {
            manager.create_index(named_index(new.name, columns).unique().to_owned()).await?;
        }
        for columns in new.indexed {
            manager.create_index(named_index(new.name, columns)).await?;
        }
    }
    Ok(())
}

pub fn named_index(table: &'static str, columns: Names) -> IndexCreateStatement {
    index_on(columns).name(format!("{table}_by_{}", columns.join("_"))).table(table).to_owned()
}

fn index_on(columns: Names) -> IndexCreateStatement {
    let mut index = Index::create();
    for column in columns {
        index.col(*column);
    }
    index
}
